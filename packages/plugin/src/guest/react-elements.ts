// React's elements in a plain view. They are read as they stand, without React, so a component has no state.
import { explainElementError, statefulElement } from './react-mistakes.ts';

type Fields = Record<string, unknown>;

interface ReactElement {
  type: unknown;
  key: unknown;
  props: Fields;
}

/** The HTML tags that have a component of the same meaning under another name. */
const TAGS: Record<string, Fields> = {
  div: { type: 'column' },
  p: { type: 'text' },
  span: { type: 'text' },
  strong: { type: 'text', strong: true },
  em: { type: 'text', emphasis: true },
  code: { type: 'text', code: true },
  a: { type: 'link' },
  img: { type: 'image' },
  hr: { type: 'divider' },
  ul: { type: 'list' },
  ol: { type: 'list', ordered: true },
  li: { type: 'row' },
};

export function isReactElement(value: object): value is ReactElement {
  return typeof (value as Fields).$$typeof === 'symbol';
}

function tagged(tag: string): Fields {
  if (/^h[1-6]$/.test(tag)) return { type: 'heading', level: Number(tag[1]) };
  return (Object.hasOwn(TAGS, tag) && TAGS[tag]) || { type: tag };
}

/** What one element stands for. That may be, or hold, more elements. */
export function fromReactElement({ type, key, props }: ReactElement): unknown {
  if (typeof type === 'string') return { ...props, ...tagged(type), key: key ?? undefined };
  // A fragment, or another of React's own tags that only holds children.
  if (typeof type === 'symbol') return [props.children];
  if (typeof type === 'function' && !type.prototype?.isReactComponent) {
    try {
      return type(props) ?? null;
    } catch (thrown) {
      throw explainElementError(thrown);
    }
  }
  const { $$typeof, type: memoized, render } = Object(type) as Fields;
  if ($$typeof === Symbol.for('react.memo')) return fromReactElement({ type: memoized, key, props });
  if ($$typeof === Symbol.for('react.forward_ref')) return fromReactElement({ type: render, key, props });
  throw statefulElement();
}

function holdsReactElement(tree: unknown): boolean {
  const found = new Set([tree]);
  for (const value of found) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    if (isReactElement(value)) return true;
    for (const inner of Object.values(value)) found.add(inner);
  }
  return false;
}

function converted(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(converted);
  if (isReactElement(value)) return converted(fromReactElement(value));
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, converted(field)]));
}

/** A tree that has no element is left as it is. */
export function withoutReactElements(tree: unknown): unknown {
  return holdsReactElement(tree) ? converted(tree) : tree;
}
