// The page loads again when the sandbox changes. What the author has entered is kept in the tab's session storage.
import { byId } from './elements.ts';

type Field = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

export const recall = (name: string): string | null => sessionStorage.getItem(name);

export function keep(name: string, value: string | null): void {
  if (value === null) sessionStorage.removeItem(name);
  else sessionStorage.setItem(name, value);
}

/** Sets a field as if the author had. */
export function enter(id: string, value: string): void {
  byId(id).value = value;
  keep(id, value);
}

/** Restores the fields that have `data-kept`, the cards that were opened or closed, and the theme. */
export function restorePage(): void {
  for (const field of document.querySelectorAll<Field>('[data-kept]')) {
    field.value = recall(field.id) ?? field.value;
    field.addEventListener('input', () => keep(field.id, field.value));
  }
  for (const card of document.querySelectorAll('details')) {
    card.open = (recall(card.id) ?? String(card.open)) === 'true';
    card.ontoggle = () => keep(card.id, String(card.open));
  }
  const { style } = document.documentElement;
  style.colorScheme = recall('theme') ?? '';
  byId('theme').onclick = () => {
    const dark = style.colorScheme
      ? style.colorScheme === 'dark'
      : matchMedia('(prefers-color-scheme: dark)').matches;
    style.colorScheme = dark ? 'light' : 'dark';
    keep('theme', style.colorScheme);
  };
}
