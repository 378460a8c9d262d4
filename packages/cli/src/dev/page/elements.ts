// All that comes from a plugin is set as text, or drawn by <alcove-slot>.

export const byId = <T extends HTMLElement = HTMLInputElement>(id: string): T =>
  document.getElementById(id) as T;

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** `label` is its name for a screen reader, where a list has many buttons with one text. */
export function button(className: string, text: string, onclick: () => unknown, label?: string): HTMLElement {
  return Object.assign(element('button', className, text), {
    type: 'button',
    onclick,
    ariaLabel: label ?? null,
  });
}

const rowsOf = new WeakMap<HTMLElement, Map<string, HTMLElement>>();

/** Fills a list. The rows of items that have not changed stay, so that a change elsewhere takes no focus or click from them. */
export function showList<Item>(
  id: string,
  items: Item[],
  rowOf: (item: Item) => HTMLElement,
  keyOf: (item: Item) => unknown = (item) => item,
): HTMLElement[] {
  const list = byId(id);
  const before = rowsOf.get(list);
  const rows = new Map(
    items.map((item) => {
      const key = JSON.stringify(keyOf(item));
      return [key, before?.get(key) ?? rowOf(item)];
    }),
  );
  rowsOf.set(list, rows);
  for (const [key, row] of before ?? []) if (!rows.has(key)) row.remove();
  for (const [index, row] of [...rows.values()].entries())
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  return [...rows.values()];
}
