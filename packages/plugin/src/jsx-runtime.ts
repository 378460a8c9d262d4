// What compilers import for `"jsxImportSource": "alcove/plugin"`. Every sandbox supplies it at run time.
import type { Tags, ViewChild, ViewNode } from './components.ts';

type Props = Record<string, unknown>;
type Key = string | number;
type Tag = string | ((props: never) => ViewChild);

export declare namespace JSX {
  type Element = ViewNode;
  type ElementType = keyof IntrinsicElements | ((props: never) => ViewChild);
  type IntrinsicElements = {
    [Type in keyof Tags]: Tags[Type] & IntrinsicAttributes;
  };
  interface IntrinsicAttributes {
    key?: Key;
  }
  interface ElementChildrenAttribute {
    children: unknown;
  }
}

/** A tag that is a function is called at once: it is a way to name a part of a tree, and has no state. */
export function jsx(type: Tag, props: Props, key?: Key): ViewNode {
  const node = (typeof type === 'function' ? type(props as never) : { ...props, type }) as ViewNode;
  return key !== undefined && node?.type ? { ...node, key } : node;
}

export { jsx as jsxs, jsx as jsxDEV };

export function Fragment({ children }: { children?: ViewChild }): ViewChild {
  return [children];
}

/** Makes one component of a view. Compilers call it for classic JSX, and for a `key` after a spread. */
export function createElement(type: Tag, given?: Props | null, ...children: ViewChild[]): ViewNode {
  const { key, ...props } = given ?? {};
  if (children.length > 0) props.children = children.length > 1 ? children : children[0];
  return jsx(type, props, key as Key | undefined);
}
