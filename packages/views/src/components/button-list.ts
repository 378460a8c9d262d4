/** The item that a key moves to from `current`, in a list that wraps around. */
export function itemAfterKey<Item>(
  key: string,
  [previous, next]: string[],
  items: Item[],
  current: Item,
): Item | undefined {
  const index = items.indexOf(current);
  if (key === 'Home') return items[0];
  if (key === 'End') return items.at(-1);
  if (key === next) return items[(index + 1) % items.length];
  return key === previous ? items.at(Math.max(index, 0) - 1) : undefined;
}

/** Gives `parent` exactly `count` buttons. Those that it has are reused, so the one with the focus keeps it. */
export function buttonsIn(parent: Element, count: number, role: string): HTMLButtonElement[] {
  for (const extra of [...parent.children].slice(count)) extra.remove();
  for (let have = parent.children.length; have < count; have++)
    parent.append(Object.assign(document.createElement('button'), { type: 'button', role, tabIndex: -1 }));
  return [...parent.children] as HTMLButtonElement[];
}
