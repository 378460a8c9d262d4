import { THEME } from '../theme.ts';

const INHERITED = ['color', 'color-scheme', 'font-family', 'font-size', 'line-height', 'direction'];

/** What a plugin's document takes over from its place in the page. */
export function themeAt(placeholder: HTMLElement): Record<string, string> {
  const style = getComputedStyle(placeholder);
  // Some browsers do not list custom properties, so the known ones are asked for by name.
  const known = Object.entries(THEME).map(([name, value]) => [`--alcove-${name}`, value]);
  const others = [...style].filter((name) => name.startsWith('--alcove-'));
  return Object.fromEntries(
    [...[...INHERITED, ...others].map((name) => [name, '']), ...known].map(([name, fallback]) => [
      name,
      style.getPropertyValue(name as string) || fallback,
    ]),
  );
}
