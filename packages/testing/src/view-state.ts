import type { ViewTree } from '@alcove/host/public';
import { brokenRule, defaultValue, type FieldValue } from '@alcove/host/views/field-rules';
import { quote } from '@alcove/protocol';

export type { FieldValue };

const PROBLEMS = {
  required: 'is required',
  min: 'is below its `min`',
  max: 'is above its `max`',
  step: 'does not fit its `step`',
};

/** A component of a tree, with those that it lies in, innermost first. */
export interface Placed {
  node: ViewTree;
  within: ViewTree[];
}

const FIELDS = ['textField', 'numberField', 'dateField', 'slider', 'select', 'radioGroup', 'checkbox'];

export const isField = ({ type }: ViewTree): boolean => FIELDS.includes(type);
export const nameOfTab = ({ value, label }: ViewTree): string => (value ?? label) as string;

const tabsOf = ({ type, children = [] }: ViewTree): ViewTree[] =>
  type === 'tabs' ? children.filter((child): child is ViewTree => (child as ViewTree).type === 'tab') : [];
const heldBy = (node: ViewTree): unknown => (node.type === 'checkbox' ? node.checked : node.value);

function identityOf(node: ViewTree): string {
  return JSON.stringify([node.type, node.key, node.name, node.label, tabsOf(node).map(nameOfTab)]);
}

/** What a page would keep beside the tree: the open tabs, and what the user has entered and the plugin does not hold. */
export class ViewState {
  readonly #entered = new Map<string, { value: FieldValue; held: unknown }>();

  /** Forgets the entries of controls that have left, or whose value the plugin has changed. */
  follow(tree: ViewTree): void {
    const held = new Map(this.placed(tree, true).map(({ node }) => [identityOf(node), heldBy(node)]));
    for (const [identity, entry] of this.#entered)
      if (!held.has(identity) || held.get(identity) !== entry.held) this.#entered.delete(identity);
  }

  enter(node: ViewTree, value: FieldValue): void {
    const held = heldBy(node);
    if (held === undefined || !(node.onInput || node.onChange))
      this.#entered.set(identityOf(node), { value, held });
  }

  valueIn(node: ViewTree): FieldValue {
    const entry = this.#entered.get(identityOf(node));
    if (entry) return entry.value;
    return heldBy(node) === undefined ? defaultValue(node) : (heldBy(node) as FieldValue);
  }

  /** The strings and components that a user sees, in order. `hidden` adds the contents of the other tabs. */
  parts(part: unknown, hidden = false, within: ViewTree[] = []): (Placed | string)[] {
    if (typeof part === 'string') return [part];
    if (Array.isArray(part)) return part.flatMap((item) => this.parts(item, hidden, within));
    if (typeof part !== 'object' || part === null) return [];
    const node = part as ViewTree;
    if (node.type === 'dialog' && node.open === false) return [];
    const children = hidden || this.#showsChildren(node, within[0]) ? node.children : [];
    const inner = [
      node.title,
      node.label,
      node.text,
      node.hint,
      node.error,
      node.columns,
      node.rows,
      children,
    ];
    return [{ node, within }, ...this.parts(inner, hidden, [node, ...within])];
  }

  placed(tree: ViewTree, hidden = false): Placed[] {
    return this.parts(tree, hidden).filter((part) => typeof part !== 'string');
  }

  /** The fields that a form submits, those in hidden tabs too. */
  fieldsOf(form: ViewTree): ViewTree[] {
    return this.placed(form, true)
      .filter(({ node, within }) => isField(node) && within.find(({ type }) => type === 'form') === form)
      .map(({ node }) => node);
  }

  /** Why a browser would not submit the field's form. */
  problemOf(node: ViewTree): string | undefined {
    const rule = brokenRule(node, this.valueIn(node));
    return rule && `${quote(node.label as string)} ${PROBLEMS[rule]}`;
  }

  #showsChildren(node: ViewTree, parent: ViewTree | undefined): boolean {
    const tabs = parent ? tabsOf(parent) : [];
    if (!parent || !tabs.includes(node)) return true;
    return node === (tabs.find((tab) => nameOfTab(tab) === this.valueIn(parent)) ?? tabs[0]);
  }
}
