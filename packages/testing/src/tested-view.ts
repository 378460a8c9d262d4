import type { Drawing, ViewInfo, ViewTree } from '@alcove/host/public';
import { AlcoveError, quote } from '@alcove/protocol';

/** A view as a user meets it. Each action resolves after the drawing that follows it. */
export interface TestedView {
  /** The latest drawing. Reading either throws if that drawing failed. */
  readonly tree: ViewTree;
  /** Its texts, titles and labels, one a line. */
  readonly text: string;
  press(label: string): Promise<void>;
  /** Sets a text field, a select or a checkbox. */
  fill(label: string, value: string | boolean): Promise<void>;
  /** Presses Enter in a text field that holds `value`. */
  submit(label: string, value: string): Promise<void>;
  close(): void;
}

function partsOf(part: unknown): (ViewTree | string)[] {
  if (typeof part === 'string') return [part];
  if (Array.isArray(part)) return part.flatMap(partsOf);
  if (typeof part !== 'object' || part === null) return [];
  const node = part as ViewTree;
  return [node, ...partsOf([node.title, node.label, node.text, node.columns, node.rows, node.children])];
}

export async function showView(view: ViewInfo, props: unknown): Promise<TestedView> {
  let latest: Drawing;
  const { promise: drawn, resolve } = Promise.withResolvers<void>();
  const mounted = view.mount(props, (drawing) => {
    latest = drawing;
    resolve();
  });
  const tree = (): ViewTree => {
    if (latest.error) throw latest.error;
    return latest.tree;
  };
  const fire = async (label: string, handlers: string[], event: object): Promise<void> => {
    const controls = partsOf(tree()).filter(
      (part): part is ViewTree => typeof part !== 'string' && handlers.some((name) => part[name]),
    );
    const [control, second] = controls.filter((part) => part.label === label);
    if (!control || second || control.disabled) {
      const known = controls.map((part) => quote(String(part.label))).join(', ') || 'none';
      const problem = control
        ? second
          ? 'labels several controls'
          : 'is disabled'
        : `is not among the controls with ${handlers.join(' or ')}: ${known}`;
      throw new AlcoveError('NOT_FOUND', `${quote(label)} ${problem}.`, { plugin: view.plugin });
    }
    for (const name of handlers)
      await (control[name] as ((event: object) => Promise<unknown>) | undefined)?.(event);
    tree();
  };
  await drawn;
  tree();
  return {
    get tree() {
      return tree();
    },
    get text() {
      return partsOf(tree())
        .filter((part) => typeof part === 'string')
        .join('\n');
    },
    press: (label) => fire(label, ['onClick'], {}),
    fill: (label, value) =>
      fire(label, ['onInput', 'onChange'], typeof value === 'boolean' ? { checked: value } : { value }),
    submit: (label, value) => fire(label, ['onSubmit'], { value }),
    close: () => mounted.close(),
  };
}
