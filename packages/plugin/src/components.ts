declare global {
  namespace Alcove {
    /**
     * The properties of each component, for JSX. An application adds its own here.
     *
     * @example
     * declare global { namespace Alcove { interface Components { rating: { stars: number } } } }
     */
    interface Components extends BuiltInComponents {}
  }
}

/** One component of a view, such as `{ type: 'button', label: 'Count', onClick }`. */
export interface ViewNode {
  type: string;
  /** Tells it from its siblings when they come, go or move. */
  key?: string | number | undefined;
  children?: ViewChild;
  [property: string]: unknown;
}

/** `null`, `undefined` and booleans draw nothing. */
export type ViewChild = ViewNode | string | number | boolean | null | undefined | readonly ViewChild[];

type Tone = 'neutral' | 'muted' | 'accent' | 'success' | 'warning' | 'danger';
type Handler<Event> = (event: Event) => unknown;
type Caption = string | number | (string | number)[];

interface Container {
  children?: ViewChild;
  gap?: 'none' | 'small' | 'medium' | 'large';
}

interface Stack extends Container {
  align?: 'start' | 'center' | 'end' | 'stretch';
}

interface Field {
  label: string;
  /** Keeps the label for screen readers only. */
  hideLabel?: boolean;
  value?: string;
  disabled?: boolean;
  onChange?: Handler<{ value: string }>;
}

interface BuiltInComponents {
  text: {
    text?: string | number;
    children?: ViewChild;
    tone?: Tone;
    size?: 'small' | 'medium' | 'large';
    strong?: boolean;
    emphasis?: boolean;
    code?: boolean;
  };
  heading: { text?: string; children?: ViewChild; level?: number };
  button: {
    label?: string;
    children?: Caption;
    variant?: 'default' | 'primary' | 'quiet' | 'danger';
    disabled?: boolean;
    onClick?: Handler<object>;
  };
  link: { href: string; label?: string; children?: Caption };
  image: { src: string; alt: string; width?: number; height?: number };
  textField: Field & {
    placeholder?: string;
    multiline?: boolean;
    maxLength?: number;
    onInput?: Handler<{ value: string }>;
    onSubmit?: Handler<{ value: string }>;
  };
  select: Field & { options: readonly (string | { value: string; label?: string })[] };
  checkbox: {
    label?: string;
    children?: Caption;
    checked?: boolean;
    disabled?: boolean;
    onChange?: Handler<{ checked: boolean }>;
  };
  list: { children?: ViewChild; ordered?: boolean };
  table: { label?: string; columns: readonly string[]; rows: readonly (ViewNode | string | number)[][] };
  badge: { text?: string | number; children?: Caption; tone?: Tone };
  progress: { label: string; value?: number; max?: number };
  row: Stack & { justify?: 'start' | 'center' | 'end' | 'between' };
  column: Stack;
  card: Container & { title?: string };
  frame: { title?: string; height?: number; stylesheets?: readonly string[] };
}
