import { mendPaths } from './windows-paths.ts';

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
    return (await import('./lenient-json.ts')).parseLeniently(text);
  }
}
