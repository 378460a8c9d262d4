import type { ViewTree } from '@alcove/host/views/contract';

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

/** `owner` is the name that the user knows the view by. */
export type Create = (node: ViewTree, owner: string) => BuiltIn;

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

/** Resolves when the view has been drawn after the handler. The host logs a handler's failure. */
export async function send(handler: unknown, event: object): Promise<void> {
  try {
    if (typeof handler === 'function') await handler(event);
  } catch {}
}
