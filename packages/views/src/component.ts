import type { ViewTree } from '@alcove/host/views/contract';
import { directionOf } from './direction.ts';
import type { Messages } from './messages.ts';
import type { FormRules } from './rules/form.ts';
import type { TabChoice } from './rules/tabs.ts';
import type { UserActions } from './rules/user-actions.ts';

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
  /** What it adds to the context of the components in it. */
  inner?: Pick<ViewContext, 'form' | 'tabs' | 'reveal' | 'inText'>;
  /** Called in each drawing, once its children have been drawn. */
  afterChildren?(): void;
  /** Whether the application's framework draws it. Its children are then placed by the framework too. */
  own?: boolean;
}

/** What the views of one slot share. */
export interface Page {
  messages: Messages | undefined;
  /** The application's own components, if it has any. */
  own: { draws(type: string): boolean; create: Create } | undefined;
  /** Runs a change to the slot's views. The application's framework then draws its part of it. */
  change(run: () => void): void;
  /** Calls `run` when the change in progress is on the page, with the framework's part. */
  afterDrawing(run: () => void): void;
}

/** What the components of one view share. */
export interface ViewContext {
  /** The plugin's name, as the host gives it. The application's own views have none. */
  plugin: string | undefined;
  actions: UserActions;
  page: Page;
  /** Replaces the view by the line that says that it has failed. */
  fail(error: unknown): void;
  /** The innermost form and tabs that a component is in. */
  form?: FormRules;
  tabs?: TabChoice;
  /** Selects the tabs that a component is in. */
  reveal?(): void;
  inText?: boolean;
}

/** `owner` is the name that the user knows the view by. The plugin chooses it. */
export type Create = (node: ViewTree, owner: string, context: ViewContext) => BuiltIn;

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

/** Leaves equal text alone, and with it the user's selection. An element takes the direction of its text. */
export function setText(target: Node, text: unknown): void {
  if (target.textContent === (text ?? '')) return;
  target.textContent = (text ?? '') as string;
  if (target instanceof Element) setAttribute(target, 'dir', directionOf(text));
}

/** Names an element's parts, such as `button variant-primary`. The stylesheet goes by the same names. */
export function setParts(element: Element, node: ViewTree, properties: string[]): void {
  const names = properties.flatMap((name) =>
    node[name] ? (node[name] === true ? name : `${name}-${node[name]}`) : [],
  );
  setAttribute(element, 'part', [node.type, ...names].join(' '));
}
