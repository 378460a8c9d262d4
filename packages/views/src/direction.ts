import type { ViewTree } from '@alcove/host/views/contract';

/** The blocks that Unicode keeps for scripts that run from right to left. */
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;
const TEXTS = ['text', 'heading', 'link', 'badge'];

/**
 * The direction of the first letter in a string, a text or a list of those. Text without a letter has none, and keeps
 * the page's. `dir="auto"` would make such text left-to-right, and would pass over texts that are nested.
 */
export function directionOf(text: unknown): 'ltr' | 'rtl' | undefined {
  if (typeof text === 'string') {
    const letter = /\p{L}/u.exec(text)?.[0];
    if (letter === undefined) return undefined;
    return RIGHT_TO_LEFT.test(letter) ? 'rtl' : 'ltr';
  }
  if (Array.isArray(text)) {
    for (const item of text) {
      const direction = directionOf(item);
      if (direction) return direction;
    }
    return undefined;
  }
  const node = text as ViewTree | undefined;
  return node && TEXTS.includes(node.type) ? directionOf([node.text, node.label, node.children]) : undefined;
}

/** A container's children. Each run of strings is put in an element, which can have a direction. */
export function blocksOf({ children = [] }: ViewTree): (ViewTree | string)[] {
  const joined: (ViewTree | string)[] = [];
  for (const child of children) {
    if (typeof child === 'string' && typeof joined.at(-1) === 'string') joined[joined.length - 1] += child;
    else joined.push(child);
  }
  return joined.map((child) =>
    typeof child === 'string' && directionOf(child) ? { type: '#div', children: [child] } : child,
  );
}
