/** Without a setting, JSX becomes calls of `React`. This module is that name, for a file that has none. */
export const DEFAULT_JSX = 'alcove-default-jsx:';

/** A plugin may have made the real React a global. */
export const DEFAULT_JSX_SOURCE = `import { createElement, Fragment } from 'alcove/plugin';
export const React = {
  get createElement() { return globalThis.React?.createElement ?? createElement; },
  get Fragment() { return globalThis.React?.Fragment ?? Fragment; },
};`;

export function withDefaultJsx(source: string, tsconfigRaw: string): string {
  if (tsconfigRaw.includes('"jsx') || /@jsx|\bReact\b/.test(source)) return source;
  return `${source}\n;import { React } from '${DEFAULT_JSX}';`;
}
