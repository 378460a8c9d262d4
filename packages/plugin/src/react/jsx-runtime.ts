// The types for `"jsxImportSource": "alcove/plugin/react"`: React's own JSX, with Alcove's components as its tags.
import type { JSXElementConstructor, Key, JSX as ReactJSX, ReactNode } from 'react';
import type { Tags, ViewChild } from '../components.ts';

export { Fragment, jsx, jsxs } from 'react/jsx-runtime';

type Cell = ReactJSX.Element | string | number;

/** Where a plain view takes components, this one takes React's elements. */
type ForReact<Props> = {
  [Name in keyof Props]: Name extends 'children'
    ? ViewChild extends Props[Name]
      ? ReactNode
      : Props[Name]
    : Props[Name];
};

export declare namespace JSX {
  type Element = ReactJSX.Element;
  type ElementType = keyof IntrinsicElements | JSXElementConstructor<never>;
  type IntrinsicElements = {
    [Type in keyof Tags]: (Type extends 'table'
      ? Omit<Tags[Type], 'rows'> & { rows: readonly (readonly Cell[])[] }
      : ForReact<Tags[Type]>) & { key?: Key | null | undefined };
  };
  type LibraryManagedAttributes<Component, Props> = ReactJSX.LibraryManagedAttributes<Component, Props>;
  interface ElementClass extends ReactJSX.ElementClass {}
  interface ElementAttributesProperty extends ReactJSX.ElementAttributesProperty {}
  interface ElementChildrenAttribute extends ReactJSX.ElementChildrenAttribute {}
  interface IntrinsicAttributes extends ReactJSX.IntrinsicAttributes {}
  interface IntrinsicClassAttributes<Instance> extends ReactJSX.IntrinsicClassAttributes<Instance> {}
}
