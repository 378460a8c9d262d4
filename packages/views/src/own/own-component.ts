import type { ViewTree } from '@alcove/host/views/contract';
import type { BuiltIn, ViewContext } from '../component.ts';
import type { Props } from './framework.ts';

export interface Tools<Node> {
  /** The application's component. Unless `children` are given, it gets those of the view. */
  component(props: Props, children?: (Node | string)[]): Node;
  /** The children of each child, for a component whose `childrenOf` gives groups. */
  groups(): { key: string; children: (Node | string)[] }[];
  /** Shows an element of Alcove's, which has the component's `content` in it. */
  show(element: Element): Node;
}

/** What Alcove keeps for one component that the application draws. */
export interface OwnComponent extends Pick<BuiltIn, 'childrenOf' | 'content' | 'inner' | 'remove'> {
  update?(node: ViewTree): void;
  render<Node>(tools: Tools<Node>): Node | undefined;
  /** Called when the framework has made the element around it. `signal` aborts when that element goes. */
  attach?(box: HTMLElement, signal: AbortSignal): void;
  onKey?(event: KeyboardEvent): void;
}

export interface OwnContext extends ViewContext {
  /** The component in the newest drawing. */
  node(): ViewTree;
  /** Has the framework render again. */
  changed(): void;
}

export type CreateOwn = (context: OwnContext) => OwnComponent;

/** A component's properties, without those that are Alcove's own business. */
export function propsOf({ type, key, children, ...props }: ViewTree, ...without: string[]): Props {
  for (const name of without) delete props[name];
  return props;
}

/**
 * What the application's component has passed to a handler. That is `{ value }` or `{ checked }`, or else the DOM's
 * event: Vue gives a component's root element the handlers that the component has not declared.
 */
export function valueGiven(event: unknown, name: 'value' | 'checked'): unknown {
  const given = Object(event);
  return name in given ? given[name] : given.target?.[name];
}

export function wrongValue({ type }: ViewTree, name: string, what: string): TypeError {
  return new TypeError(`A ${type} must call its handlers with \`{ ${name} }\`, where that is ${what}.`);
}
