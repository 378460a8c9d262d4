import type { ViewTree } from '@alcove/host/views/contract';
import type { UserActions } from './user-actions.ts';

export type Child = ViewTree | string;

/** One component on the page. It is kept across drawings, which is what keeps focus. */
export interface Component<Node = ViewTree> {
  element: Element;
  /** Where its `children` are drawn, if it has any. */
  content?: Element;
  /** Called with its properties for each drawing. Their strings are a plugin's: never use them as HTML. */
  update(node: Node): void;
  /** Called when it leaves the view. */
  remove?(): void;
}

export interface BuiltIn extends Component {
  /** What to draw in `content`, where that is not the node's `children`. */
  childrenOf?(node: ViewTree): Child[];
}

/** What the components of one view share. */
export interface ViewContext {
  /** The plugin's name, as the host gives it. The application's own views have none. */
  plugin: string | undefined;
  actions: UserActions;
}

/** `owner` is the name that the user knows the view by. The plugin chooses it. */
export type Create = (node: ViewTree, owner: string, context: ViewContext) => BuiltIn;

/** An entry of `options` or `items`. */
export interface Choice {
  value: string;
  label: string;
  disabled?: boolean;
}

let lastId = 0;

export const newId = (): string => `alcove-${++lastId}`;

export function part<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  name: string,
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.setAttribute('part', name);
  return element;
}

export function setAttribute(element: Element, name: string, value: unknown): void {
  if (value === undefined || value === false) element.removeAttribute(name);
  else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
}

/** Leaves equal text alone, and with it the user's selection. */
export function setText(target: Node, text: unknown): void {
  if (target.textContent !== (text ?? '')) target.textContent = (text ?? '') as string;
}

/** Names an element's parts, such as `button variant-primary`. The stylesheet goes by the same names. */
export function setParts(element: Element, node: ViewTree, properties: string[]): void {
  const names = properties.flatMap((name) =>
    node[name] ? (node[name] === true ? name : `${name}-${node[name]}`) : [],
  );
  setAttribute(element, 'part', [node.type, ...names].join(' '));
}
