import type { Drawing, ViewInfo, ViewTree } from '@alcove/host/public';
import { AlcoveError, quote } from '@alcove/protocol';
import { type FieldValue, isField, nameOfTab, type Placed, ViewState } from './view-state.ts';

/**
 * A view as a user meets it. Each action resolves after the drawing that follows it. It rejects if the control is
 * missing, disabled, in a hidden tab or not the only one with that label. A control in the topmost dialog goes
 * before others.
 */
export interface TestedView {
  /** The latest drawing. Reading it, or `text`, throws if that drawing failed. */
  readonly tree: ViewTree;
  /** The texts, titles, labels, hints and errors that are visible, one a line. */
  readonly text: string;
  /** Presses a button or a tab. */
  press(label: string): Promise<void>;
  /** Sets a field: a checkbox to a boolean, a number field or a slider to a number, and any other to a string. */
  fill(label: string, value: string | number | boolean | null): Promise<void>;
  /**
   * Presses Enter in a field, which then holds `value` if that is given. Given a form's label, it submits that
   * form. It rejects with `CONTRACT` if a field breaks `required`, `min`, `max` or `step`.
   */
  submit(label: string, value?: string | number | null): Promise<void>;
  /** Picks an item of a menu by the item's label. */
  choose(menu: string, item: string): Promise<void>;
  /** Closes the topmost dialog, as Escape does. */
  dismiss(): Promise<void>;
  /** Takes the view out of its slot. */
  close(): void;
}

interface Choice {
  value: string;
  label: string;
  disabled?: boolean;
}

const formOf = ({ within }: Placed): ViewTree | undefined => within.find(({ type }) => type === 'form');
const isFormField = (placed: Placed): boolean => isField(placed.node) && formOf(placed) !== undefined;
const isTab = ({ node, within }: Placed): boolean => node.type === 'tab' && within[0]?.type === 'tabs';
const pathOf = ({ node, within }: Placed): string =>
  JSON.stringify([node, ...within].map(({ type, key, label }) => [type, key, label]));
const listOf = (names: unknown[]): string => names.map((name) => quote(String(name))).join(', ') || 'none';

async function call(handler: unknown, event: object): Promise<void> {
  if (typeof handler === 'function') await handler(event);
}

export async function showView(view: ViewInfo, props: unknown): Promise<TestedView> {
  const state = new ViewState();
  let latest: Drawing;
  const { promise: drawn, resolve } = Promise.withResolvers<void>();
  const mounted = view.mount(props, (drawing) => {
    latest = drawing;
    if (drawing.tree) state.follow(drawing.tree);
    resolve();
  });
  const tree = (): ViewTree => {
    if (latest.error) throw latest.error;
    return latest.tree;
  };
  const failure = (code: 'NOT_FOUND' | 'CONTRACT', problem: string): AlcoveError =>
    new AlcoveError(code, `${problem}.`, { plugin: view.plugin });
  const topDialog = (): ViewTree | undefined =>
    state.placed(tree()).findLast(({ node }) => node.type === 'dialog')?.node;

  /** The one control with this label that has one of `handlers`, or that works without one. */
  const find = (label: string, handlers: string[], works: (placed: Placed) => boolean): Placed => {
    const controls = state
      .placed(tree())
      .filter((placed) => handlers.some((name) => placed.node[name]) || works(placed));
    const labelled = controls.filter(({ node }) => node.label === label);
    const dialog = topDialog();
    const inDialog = labelled.filter(({ within }) => dialog && within.includes(dialog));
    const [control, second] = inDialog.length > 0 ? inDialog : labelled;
    if (second) throw failure('NOT_FOUND', `${quote(label)} labels several controls`);
    if (control?.node.disabled) throw failure('NOT_FOUND', `${quote(label)} is disabled`);
    if (control) return control;
    const known = listOf(controls.map(({ node }) => node.label));
    throw failure(
      'NOT_FOUND',
      `${quote(label)} is not among the controls with ${handlers.join(' or ')}: ${known}`,
    );
  };
  /** A drawing replaces every component, and releases the handlers of older ones. */
  const renewed = (old: Placed): Placed =>
    state.placed(tree()).find((placed) => pathOf(placed) === pathOf(old)) ?? old;

  const choiceIn = (node: ViewTree, choices: Choice[], by: keyof Choice, wanted: unknown): Choice => {
    const enabled = choices.filter(({ disabled }) => !disabled);
    const choice = enabled.find((one) => one[by] === wanted);
    if (choice) return choice;
    const known = listOf(enabled.map((one) => one[by]));
    throw failure(
      'NOT_FOUND',
      `${quote(String(wanted))} is not among the choices of ${quote(String(node.label))}: ${known}`,
    );
  };
  const enter = async (control: Placed, value: FieldValue): Promise<void> => {
    const { node } = control;
    const takesNumber = node.type === 'numberField' || node.type === 'slider';
    if (takesNumber && typeof value === 'string' && typeof node.value !== 'string')
      throw failure('CONTRACT', `${quote(String(node.label))} is a ${node.type}, and takes a number`);
    if (node.type === 'radioGroup' && (node.options as Choice[] | undefined)?.[0]?.label !== undefined)
      choiceIn(node, node.options as Choice[], 'value', value);
    state.enter(node, value);
    const event = typeof value === 'boolean' ? { checked: value } : { value };
    await call(node.onInput, event);
    await call(renewed(control).node.onChange, event);
  };
  const submitForm = async (form: ViewTree | undefined): Promise<void> => {
    if (!form) return;
    const fields = state.fieldsOf(form);
    const problem = fields.map((field) => state.problemOf(field)).find(Boolean);
    if (problem) throw failure('CONTRACT', `The form was not submitted: ${problem}`);
    const values = Object.fromEntries(
      fields.map((field) => [field.name ?? field.label, state.valueIn(field)]),
    );
    await call(form.onSubmit, { values });
  };
  const press = async (control: Placed): Promise<void> => {
    const { node, within } = control;
    if (node.disabled) throw failure('NOT_FOUND', `${quote(String(node.label))} is disabled`);
    if (isTab(control))
      return enter({ node: within[0] as ViewTree, within: within.slice(1) }, nameOfTab(node));
    await call(node.onClick, {});
    if (node.submit) await submitForm(formOf(renewed(control)));
  };
  /** An action fails if the drawing after it does. */
  const action =
    <Args extends unknown[]>(act: (...args: Args) => Promise<void>) =>
    async (...args: Args): Promise<void> => {
      await act(...args);
      tree();
    };

  await drawn;
  tree();
  return {
    get tree() {
      return tree();
    },
    get text() {
      return state
        .parts(tree())
        .filter((part) => typeof part === 'string')
        .join('\n');
    },
    press: action((label) =>
      press(find(label, ['onClick'], (placed) => isTab(placed) || placed.node.submit === true)),
    ),
    fill: action((label, value) => enter(find(label, ['onInput', 'onChange'], isFormField), value)),
    submit: action(async (label, value) => {
      const control = find(label, ['onSubmit'], isFormField);
      const { node } = control;
      if (node.type === 'form' && value === undefined) return submitForm(node);
      if (node.onSubmit)
        return call(node.onSubmit, { value: value === undefined ? state.valueIn(node) : value });
      if (value !== undefined) await enter(control, value);
      const form = formOf(renewed(control));
      const button = state
        .placed(tree(), true)
        .find((placed) => placed.node.submit && formOf(placed) === form);
      return button ? press(button) : submitForm(form);
    }),
    choose: action((menu, item) => {
      const { node } = find(menu, ['onSelect'], () => false);
      return call(node.onSelect, {
        value: choiceIn(node, (node.items ?? []) as Choice[], 'label', item).value,
      });
    }),
    dismiss: action(() => {
      const onClose = topDialog()?.onClose;
      if (!onClose) throw failure('NOT_FOUND', 'No dialog with `onClose` is open');
      return call(onClose, {});
    }),
    close: () => mounted.close(),
  };
}
