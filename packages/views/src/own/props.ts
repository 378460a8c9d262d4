// What the application's own components are given. `docs/views.md` says what each property means.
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

/** `Node` is the framework's type for something that it can draw. */
export interface OwnProps<Node> {
  text: Checked<'text', 'text'> & Holds<Node> & { text?: string };
  heading: Checked<'heading'> & Holds<Node> & { level: number };
  button: Checked<'button'> & { label: string; onClick(event?: unknown): void };
  link: { label: string; href: string | undefined; target: '_blank'; rel: string };
  /** `src` is a `data:` URL, and `undefined` until the host has read the image. */
  image: Checked<'image', 'src'> & { src: string | undefined };
  list: Checked<'list'> & Holds<Node>;
  table: { label?: string; columns: string[]; rows: Node[][]; rowKeys: string[] };
  badge: Checked<'badge', 'text'> & { text: string };
  progress: Checked<'progress'>;
  row: Checked<'row'> & Holds<Node>;
  column: Checked<'column'> & Holds<Node>;
  card: Checked<'card'> & Holds<Node>;
  divider: Record<never, never>;
  form: Checked<'form'> & Holds<Node> & { onSubmit(event?: unknown): void };
  /** Its children are all the panels. Alcove hides those that are not selected. */
  tabs: Holds<Node> & { label?: string; tabs: Choice[]; value: string; onChange: Handler<string> };
  tab: Checked<'tab'> & Holds<Node>;
  menu: Checked<'menu', 'items'> & { items: Choice[]; onSelect: Handler<string> };
  /** It is rendered only while it may be modal. */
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
