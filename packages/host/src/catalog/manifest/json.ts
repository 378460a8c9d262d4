import { LazyPart } from '@alcove/protocol/lazy-part';
import { mendPaths } from './windows-paths.ts';

const lenientJson = new LazyPart(
  'JSON with comments or mistakes',
  'parseLeniently',
  () => import('./lenient-json.ts'),
);

/** The round trip leaves what the lenient parser leaves: no `__proto__`, and no infinite number. */
export function copyAsJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (key, part) => (key === '__proto__' ? undefined : part)));
}

/** Parses a manifest or a settings file. The parser for comments and mistakes is loaded only if there are any. */
export async function parseJson(source: string): Promise<unknown> {
  const text = mendPaths(source);
  try {
    return copyAsJson(JSON.parse(text));
  } catch {
    return (await lenientJson.load()).parseLeniently(text);
  }
}
