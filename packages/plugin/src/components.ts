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

type Variant = 'default' | 'primary' | 'quiet' | 'danger';
type Options = readonly (string | { value: string; label?: string; disabled?: boolean })[];

interface Described {
  /** Its name among a form's `values`. Without one, that is its label. */
  name?: string;
  /** Shown below it. */
  hint?: string | undefined;
  /** Shown below it, and marks it as wrong. */
  error?: string | undefined;
  /** Its form is not submitted while it is empty. */
  required?: boolean;
  disabled?: boolean;
}

interface Field<Value = string> extends Described {
  label: string;
  /** Keeps the label for screen readers only. */
  hideLabel?: boolean;
  /**
   * It is shown once the last edit's handler has returned, or its promise has settled. Text that is being composed
   * with an input method is left alone.
   */
  value?: Value;
  /** The end of an edit. */
  onChange?: Handler<{ value: Value }>;
}

interface TypedField<Value> extends Field<Value> {
  /** Each edit. */
  onInput?: Handler<{ value: Value }>;
  /** Enter, or Ctrl+Enter in a multiline field. Without it, Enter submits the field's form. */
  onSubmit?: Handler<{ value: Value }>;
}

interface Range {
  min?: number;
  max?: number;
  step?: number;
}

/** An application that declares one of these names in `Alcove.Components` replaces it. */
interface ReplaceableComponents {
  /** An empty one holds `null`. */
  numberField: TypedField<number | null> & Range & { placeholder?: string };
  /** Dates are written as `2030-12-31`. An empty one holds `''`. */
  dateField: TypedField<string> & { min?: string; max?: string };
  /** By default it goes from 0 to 100, in steps of 1. */
  slider: Omit<TypedField<number>, 'onSubmit'> & Range;
  /** It holds `''` if none is chosen. */
  radioGroup: Field & { options: Options };
  form: Container & {
    label?: string;
    /**
     * `values` has each field's value under its `name`, also of disabled fields and those in hidden tabs. Annotate
     * the parameter to give them their types.
     */
    onSubmit?(event: { values: Record<string, string | number | boolean | null> }): unknown;
  };
  /**
   * Each child is a `tab`. Without `value`, it keeps the user's choice itself. A hidden tab keeps what was typed in
   * it.
   */
  tabs: { label?: string; value?: string; children?: ViewChild; onChange?: Handler<{ value: string }> };
  /** One panel of `tabs`. Its `value` is its label by default. */
  tab: { label: string; value?: string; children?: ViewChild };
  /** It is `open` by default. Each action of the user allows one modal dialog. */
  dialog: { title?: string; open?: boolean; children?: ViewChild; onClose?: Handler<object> };
  menu: {
    label: string;
    items: Options;
    variant?: Variant;
    disabled?: boolean;
    onSelect?: Handler<{ value: string }>;
  };
  divider: Record<never, never>;
}

/** Every tag of a view's JSX, with its properties. */
export type Tags = Alcove.Components & Omit<ReplaceableComponents, keyof Alcove.Components>;

/**
 * The properties of the components. `ReplaceableComponents` has the rest. An unknown property is left out, with a
 * warning. A button, link or checkbox needs a `label`, and a badge a `text`, which may also stand between its tags.
 */
interface BuiltInComponents {
  /**
   * It may hold strings, texts, links, badges and images. It takes the direction of its first letter, or else the
   * page's.
   */
  text: {
    text?: string | number;
    children?: ViewChild;
    tone?: Tone;
    size?: 'small' | 'medium' | 'large';
    strong?: boolean;
    emphasis?: boolean;
    /** Draws a line through it. */
    strike?: boolean;
    code?: boolean;
  };
  /** It holds what a `text` does. `level` is 1 to 6. */
  heading: { text?: string; children?: ViewChild; level?: number };
  button: {
    label?: string;
    children?: Caption;
    variant?: Variant;
    /** Submits the form that it is in. */
    submit?: boolean;
    disabled?: boolean;
    onClick?: Handler<object>;
  };
  /** Opens an `https:`, `http:` or `mailto:` URL in a new tab, without a referrer. It needs no `network` grant. */
  link: { href: string; label?: string; children?: Caption };
  /**
   * `src` is a path relative to the plugin's entry, a URL that it may fetch, or a `data:` URL. The host reads it
   * without cookies, and hands the page a `data:` URL. If the page's `img-src` lacks `data:`, the browser reports a
   * violation, bitmaps are drawn on a canvas, and SVG is not shown.
   */
  image: { src: string; alt: string; width?: number; height?: number };
  textField: TypedField<string> & {
    placeholder?: string;
    multiline?: boolean;
    maxLength?: number;
    /**
     * Hides what is typed, and tells the browser not to fill in the page's saved login. The browser may still list
     * saved logins, and offer to save this one.
     */
    secret?: boolean;
  };
  /** It holds `''` if none is chosen. */
  select: Field & { options: Options };
  checkbox: Described & {
    label?: string;
    children?: Caption;
    checked?: boolean;
    onChange?: Handler<{ checked: boolean }>;
  };
  list: {
    children?: ViewChild;
    ordered?: boolean;
    /** The number of an ordered list's first item. */
    start?: number;
  };
  /** It scrolls sideways if it is too wide for its slot. */
  table: { label?: string; columns: readonly string[]; rows: readonly (ViewNode | string | number)[][] };
  badge: { text?: string | number; children?: Caption; tone?: Tone };
  progress: { label: string; value?: number; max?: number };
  row: Stack & { justify?: 'start' | 'center' | 'end' | 'between' };
  column: Stack;
  card: Container & { title?: string };
  /** Shows the plugin's own document, which needs `dom`. Without `height`, it follows its content. */
  frame: { title?: string; height?: number; stylesheets?: readonly string[] };
}
