import type { ViewChild, ViewNode } from '../components.ts';

type Props = Record<string, unknown>;
type Handler = (...args: unknown[]) => unknown;
/** Calls a handler, and renders what it has changed before it returns. */
export type Dispatch = (call: () => unknown) => unknown;

export interface Parent {
  children: Child[];
}

/** What React has made of one tag. It is `hidden` while a `Suspense` shows its fallback instead. */
export interface Instance extends Parent {
  type: string;
  /** It lasts as long as React keeps the tag, so the page keeps an element exactly where React would. */
  key: number;
  props: Props;
  hidden: boolean;
}

export interface TextInstance {
  text: string;
  hidden: boolean;
}

export type Child = Instance | TextInstance;

const FRAGMENT = Symbol.for('react.fragment');

/** React renders only `children`. An element in another property, such as a table's cell, is read as it stands. */
function propertyOf(value: unknown, dispatch: Dispatch): unknown {
  if (typeof value === 'function') return (...args: unknown[]) => dispatch(() => value(...args));
  if (Array.isArray(value)) return value.map((item) => propertyOf(item, dispatch));
  const { $$typeof, type, key, props } = (value ?? {}) as Props;
  if (typeof $$typeof !== 'symbol') return value;
  if (typeof type !== 'string' && type !== FRAGMENT)
    throw new TypeError(
      "React renders a component only among `children`. In a table's `rows`, use tags such as <text>.",
    );
  const fields = Object.entries(props as Props).map(([name, field]) => [name, propertyOf(field, dispatch)]);
  return { ...Object.fromEntries(fields), type: type === FRAGMENT ? 'row' : type, key };
}

function nodeOf(instance: Instance, dispatch: Dispatch): ViewNode {
  const { children: _rendered, ref: _ref, ...props } = instance.props;
  const fields = Object.entries(props).map(([name, value]) => [
    name,
    // The page may be a drawing behind. The handler that it knows would see the state before the last keystroke.
    typeof value === 'function'
      ? (...args: unknown[]) => dispatch(() => (instance.props[name] as Handler | undefined)?.(...args))
      : propertyOf(value, dispatch),
  ]);
  const children = childrenOf(instance, dispatch);
  return {
    ...Object.fromEntries(fields),
    type: instance.type,
    key: instance.key,
    ...(children.length > 0 && { children }),
  };
}

/** Neighbouring texts are joined, as in `Pressed {count} times`. */
function childrenOf({ children }: Parent, dispatch: Dispatch): ViewChild[] {
  const shown: ViewChild[] = [];
  for (const child of children.filter(({ hidden }) => !hidden)) {
    if (!('text' in child)) shown.push(nodeOf(child, dispatch));
    else shown.push(typeof shown.at(-1) === 'string' ? shown.pop() + child.text : child.text);
  }
  return shown;
}

/** The view's tree for what React has rendered. */
export function treeOf(root: Parent, dispatch: Dispatch): ViewNode {
  const children = childrenOf(root, dispatch);
  const [only] = children;
  return children.length === 1 && typeof only === 'object'
    ? (only as ViewNode)
    : { type: 'column', children };
}
