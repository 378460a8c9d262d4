// What the application's own components are given. `Tags` says what each property means.
import type { Tags } from '@alcove/plugin/components';
import type { Choice } from '../rules/choice.ts';

type Handlers = `on${string}`;
/** A plugin's properties as the host passes them on, without those that Alcove gives anew. */
type Checked<Type extends keyof Tags, Anew extends string = never> = Omit<
  Tags[Type],
  'children' | Handlers | Anew
>;
type Handler<Value> = (event: { value: Value }) => void;

interface Typed<Value, Given = Value> {
  /** What to show. It follows each `onInput` at once, and the plugin's answer later. */
  value: Value;
  /** Call it for each edit. */
  onInput: Handler<Given>;
  /** Ends an edit. Alcove does that too when the focus leaves the field. */
  onChange(event?: { value: Given }): void;
  /** There if the plugin has one. Alcove calls it for Enter. */
  onSubmit?: () => void;
}

interface Chosen {
  value: string;
  options: Choice[];
  onChange: Handler<string>;
}

interface Holds<Node> {
  children?: Node;
}

/**
 * What each of the application's components gets. `Node` is the framework's type for something that it can draw.
 * Its handlers are there whether or not the plugin has one. A component that throws fails only its view. A name
 * from `host.views.define` works too, with its properties as they are.
 *
 * Each component, and each built-in one inside it, is wrapped in an `<alcove-part data-type="…">`. Restyle such a
 * built-in one with `alcove-part::part(button)`.
 */
export interface OwnProps<Node> {
  /** Show `text`, and then `children`. The same holds for a heading. */
  text: Checked<'text', 'text'> & Holds<Node> & { text?: string };
  heading: Checked<'heading'> & Holds<Node> & { level: number };
  /** `onClick` also submits its form if it has `submit`. */
  button: Checked<'button'> & { label: string; onClick(event?: unknown): void };
  link: { label: string; href: string | undefined; target: '_blank'; rel: string };
  /** `src` is a `data:` URL, and `undefined` until the host has read the image. */
  image: Checked<'image', 'src'> & { src: string | undefined };
  list: Checked<'list'> & Holds<Node>;
  /** The cells are ready to render, and `rowKeys` has a key for each row. */
  table: { label?: string; columns: string[]; rows: Node[][]; rowKeys: string[] };
  badge: Checked<'badge', 'text'> & { text: string };
  progress: Checked<'progress'>;
  row: Checked<'row'> & Holds<Node>;
  column: Checked<'column'> & Holds<Node>;
  card: Checked<'card'> & Holds<Node>;
  divider: Record<never, never>;
  /** Alcove handles Enter. When a field holds the form back, its `error` says why, and it gets the focus. */
  form: Checked<'form'> & Holds<Node> & { onSubmit(event?: unknown): void };
  /** Its children are all the panels. Alcove hides those that are not selected. */
  tabs: Holds<Node> & { label?: string; tabs: Choice[]; value: string; onChange: Handler<string> };
  tab: Checked<'tab'> & Holds<Node>;
  menu: Checked<'menu', 'items'> & { items: Choice[]; onSelect: Handler<string> };
  /**
   * It is rendered only while it may be modal. Any other dialog is the built-in one, inside the slot. Its children
   * begin with the line that names the plugin.
   */
  dialog: Holds<Node> & { title?: string; open: true; plugin: string | undefined; onClose(): void };
  /** Its child is the plugin's document. */
  frame: Checked<'frame', 'stylesheets'> & Holds<Node>;
  textField: Checked<'textField', 'value'> & Typed<string>;
  /** A component that passes the text as it was typed gets that text back. */
  numberField: Checked<'numberField', 'value'> & Typed<number | string | null>;
  dateField: Checked<'dateField', 'value'> & Typed<string>;
  slider: Checked<'slider', 'value'> &
    Typed<number, number | string> & { min: number; max: number; step: number };
  select: Checked<'select', 'value' | 'options'> & Chosen;
  radioGroup: Checked<'radioGroup', 'value' | 'options'> & Chosen;
  checkbox: Checked<'checkbox'> & {
    label: string;
    checked: boolean;
    onChange(event: { checked: boolean }): void;
  };
}
