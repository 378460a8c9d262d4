import { LazyPart } from '@alcove/protocol/lazy-part';
import { loadUncommon } from './uncommon-part.ts';

const lenientJson = new LazyPart(
  'JSON with comments or mistakes',
  'parseLeniently',
  () => import('./lenient-json.ts'),
);

/** It matches every text in which `mendPaths` may find something to mend. */
const BACKSLASH_IN_PATH = /"(entry|entryPoint|main|module|baseUrl)"\s*:\s*"[^"\n]*\\/;

/** The round trip leaves what the lenient parser leaves: no `__proto__`, and no infinite number. */
export function copyAsJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (key, part) => (key === '__proto__' ? undefined : part)));
}

/** Parses a manifest or a settings file. The parser for comments and mistakes is loaded only if there are any. */
export async function parseJson(source: string): Promise<unknown> {
  const text = BACKSLASH_IN_PATH.test(source) ? (await loadUncommon()).mendPaths(source) : source;
  try {
    return copyAsJson(JSON.parse(text));
  } catch {
    return (await lenientJson.load()).parseLeniently(text);
  }
}
