import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, type Child, part, setAttribute, setParts, setText } from '../component.ts';
import { blocksOf, directionOf } from '../direction.ts';

export function stack(): BuiltIn {
  const element = document.createElement('div');
  return {
    element,
    content: element,
    childrenOf: blocksOf,
    update: (node) => setParts(element, node, ['gap', 'align', 'justify']),
  };
}

export function card(): BuiltIn {
  const element = part('div', 'card');
  const title = element.appendChild(part('div', 'card-title'));
  const content = element.appendChild(document.createElement('div'));
  return {
    element,
    content,
    childrenOf: blocksOf,
    update(node) {
      setText(title, node.title);
      setAttribute(element, 'role', node.title ? 'group' : undefined);
      setAttribute(element, 'aria-label', node.title || undefined);
      setParts(content, { type: 'card-content', gap: node.gap }, ['gap']);
    },
  };
}

/** The components that lists, tables and runs of strings are made of. No plugin can name one. */
const PIECES = {
  div: 'words',
  li: 'list-item',
  caption: 'table-caption',
  thead: 'table-head',
  tbody: 'table-body',
  tr: 'table-row',
  th: 'table-heading',
  td: 'table-cell',
} as const;

/** A row or an item goes by the first key in it. */
export const keyAmong = (children: Child[]): unknown =>
  (children.find((child) => typeof child !== 'string' && child.key !== undefined) as ViewTree | undefined)
    ?.key;

function piece(tag: keyof typeof PIECES, children: Child[]): ViewTree {
  return { type: `#${tag}`, key: tag === 'tbody' ? undefined : keyAmong(children), children };
}

export const pieces = Object.fromEntries(
  Object.entries(PIECES).map(([tag, name]) => [
    `#${tag}`,
    (): BuiltIn => {
      const element = part(tag as keyof typeof PIECES, name);
      return {
        element,
        content: element,
        update: ({ children }) => setAttribute(element, 'dir', directionOf(children)),
      };
    },
  ]),
);

export function list({ ordered }: ViewTree): BuiltIn {
  const element = part(ordered ? 'ol' : 'ul', 'list');
  return {
    element,
    content: element,
    childrenOf: ({ children = [] }) => children.map((child) => piece('li', [child])),
    update({ start, children }) {
      setAttribute(element, 'start', ordered ? start : undefined);
      setAttribute(element, 'dir', directionOf(children));
    },
  };
}

export function table(): BuiltIn {
  const element = part('div', 'table-scroller');
  const content = element.appendChild(part('table', 'table'));
  let name: unknown;
  // While it scrolls, the keyboard must be able to reach it.
  const describe = (scrolls: boolean): void => {
    setAttribute(element, 'tabindex', scrolls && 0);
    setAttribute(element, 'role', scrolls && 'group');
    setAttribute(element, 'aria-label', scrolls && name);
  };
  // The DOM of an application's unit tests may have no layout.
  const sizes = globalThis.ResizeObserver
    ? new ResizeObserver(() => describe(element.scrollWidth > element.clientWidth))
    : undefined;
  for (const box of [element, content]) sizes?.observe(box);
  const row = (tag: 'th' | 'td', cells: Child[]): ViewTree =>
    piece(
      'tr',
      cells.map((cell) => piece(tag, [cell])),
    );
  return {
    element,
    content,
    childrenOf: ({ label, columns, rows }) => [
      ...(label ? [piece('caption', [label as string])] : []),
      piece('thead', [row('th', columns as string[])]),
      piece(
        'tbody',
        (rows as Child[][]).map((cells) => row('td', cells)),
      ),
    ],
    update({ label }) {
      name = label || undefined;
      describe(element.hasAttribute('tabindex'));
    },
    remove: () => sizes?.disconnect(),
  };
}
