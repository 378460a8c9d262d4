// The text that the host makes for code that is written for Node.
import { builtInName, ENTRY_EXPORT } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { decodePath, encodePath } from '../sources/folder.ts';
import type { Analysis } from './analyze.ts';
import { BUILT_IN_URL, type BuiltIns } from './builtins.ts';
import { FILE_NAMES_URL, fileNamesOf } from './file-names.ts';
import { READ_AHEAD_URL } from './own-files.ts';

/** It makes `process` and the timers those of Node, for `"packages": "node"`. */
const AS_NODE_URL = `${BUILT_IN_URL}as-node.js`;

const parts = new WeakMap<object, unknown>();

function partFor<Value>(importFile: () => Promise<{ default: Value }>): LazyPart<{ default: Value }> {
  if (!parts.has(importFile)) parts.set(importFile, new LazyPart("Node's modules", 'default', importFile));
  return parts.get(importFile) as LazyPart<{ default: Value }>;
}

async function builtInSource(builtIns: BuiltIns, url: string): Promise<string | undefined> {
  const { default: files } = await partFor(builtIns.load).load();
  const name = url.slice(BUILT_IN_URL.length);
  const file = Object.hasOwn(files, name) ? files[name] : undefined;
  return typeof file === 'function' ? (await partFor(file).load()).default : file;
}

/** The source of any provided module but `alcove/plugin`. */
export async function providedSource(url: string, builtIns: BuiltIns): Promise<string | undefined> {
  if (url === READ_AHEAD_URL) return 'export default undefined;';
  if (url.startsWith(BUILT_IN_URL)) return builtInSource(builtIns, url);
  const { dirname, filename } = fileNamesOf(decodePath(url.slice(FILE_NAMES_URL.length)));
  return `export const [__dirname, __filename] = ${JSON.stringify([dirname, filename])};`;
}

/**
 * Imports of the modules that code asks for with `createRequire` or `process.getBuiltinModule`. Those cannot wait
 * for a module, so it has to be there already.
 */
export function importsForRequires(source: string, asNode: boolean): string {
  if (!source.includes('createRequire') && !(asNode && source.includes('getBuiltinModule'))) return '';
  const calls = source.matchAll(/\(\s*['"`]([\w:/]{2,30})['"`]\s*\)/g);
  const names = new Set(Array.from(calls, ([, specifier = '']) => builtInName(specifier)));
  return [...names].map((name) => (name ? `\n;import "node:${name}";` : '')).join('');
}

/** Those of `__dirname` and `__filename` that an ES module uses and does not seem to declare. A bundler gives it them too. */
function undeclaredFileNames(source: string): string[] {
  return ['__dirname', '__filename'].filter(
    (name) =>
      source.includes(name) &&
      !new RegExp(
        `\\b(const|let|var|function|import|as)\\s+${name}\\b|${name}\\s*=(?!=)|${name}\\b[^;{}()]{0,200}\\}\\s*(=|from\\b)`,
      ).test(source),
  );
}

/** The imports to add to an unbundled module that is written for Node, for what it uses without importing it. */
export function addedImports({ source, imports }: Analysis, path: string, asNode: boolean): string {
  if (!asNode && !imports.some(({ specifier }) => builtInName(specifier))) return '';
  const names = undeclaredFileNames(source);
  const fileNames = `\n;import { ${names} } from "${FILE_NAMES_URL}${encodePath(path)}";`;
  return importsForRequires(source, asNode) + (names.length > 0 ? fileNames : '');
}

/** A module that makes the sandbox look like Node, and then runs the entry. */
export function nodeEntrySource(entryUrl: string): string {
  return `import "${AS_NODE_URL}"; import * as entry from ${JSON.stringify(entryUrl)}; export { entry as ${ENTRY_EXPORT} };`;
}
