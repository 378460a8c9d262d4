import { mendPaths } from './windows-paths.ts';

/** Parses a manifest or a settings file. The parser for comments and mistakes is loaded only if there are any. */
export async function parseJson(source: string): Promise<unknown> {
  const text = mendPaths(source);
  try {
    // The round trip leaves what the other parser leaves: no `__proto__`, and no infinite number.
    const plain = JSON.stringify(JSON.parse(text), (key, value) => (key === '__proto__' ? undefined : value));
    return JSON.parse(plain);
  } catch {
    return (await import('./lenient-json.ts')).parseLeniently(text);
  }
}
