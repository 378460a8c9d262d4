import { builtInName, ENTRY_EXPORT, type ModuleKind } from '@alcove/protocol';
import { decodePath, encodePath } from '../sources/folder.ts';
import type { Analysis } from './analyze.ts';
import { AS_NODE_URL, BUILT_IN_URL, type BuiltIns, builtInSource, importsForRequires } from './builtins.ts';
import { FILE_NAMES_URL, fileNamesOf, undeclaredFileNames } from './file-names.ts';
import { READ_AHEAD_URL } from './own-files.ts';
import { PLUGIN_SOURCE, PLUGIN_URL } from './plugin-module.ts';

/** Whether the URL is that of a module which the host provides, and which is the same for every plugin. */
export function isProvided(url: string): boolean {
  return (
    url === PLUGIN_URL ||
    url === READ_AHEAD_URL ||
    url.startsWith(BUILT_IN_URL) ||
    url.startsWith(FILE_NAMES_URL)
  );
}

export function kindOf(url: string, inSnippet: boolean): ModuleKind | undefined {
  if (url.startsWith(BUILT_IN_URL)) return 'builtIn';
  return inSnippet && !isProvided(url) ? 'snippet' : undefined;
}

export async function providedSource(url: string, builtIns: BuiltIns): Promise<string | undefined> {
  if (url === PLUGIN_URL) return PLUGIN_SOURCE;
  if (url === READ_AHEAD_URL) return 'export default undefined;';
  if (url.startsWith(BUILT_IN_URL)) return builtInSource(builtIns, url);
  const { dirname, filename } = fileNamesOf(decodePath(url.slice(FILE_NAMES_URL.length)));
  return `export const [__dirname, __filename] = ${JSON.stringify([dirname, filename])};`;
}

/** The imports to add to an unbundled module that is written for Node, for what it uses without importing it. */
export function addedImports({ source, imports }: Analysis, path: string, asNode: boolean): string {
  if (!asNode && !imports.some(({ specifier }) => builtInName(specifier))) return '';
  const names = undeclaredFileNames(source);
  const fileNames = `\n;import { ${names} } from "${FILE_NAMES_URL}${encodePath(path)}";`;
  return importsForRequires(source, asNode) + (names.length > 0 ? fileNames : '');
}

export const NODE_ENTRY_URL = 'alcove:node-entry';

/** A module that makes the sandbox look like Node, and then runs the entry. */
export function nodeEntrySource(entryUrl: string): string {
  return `import "${AS_NODE_URL}"; import * as entry from ${JSON.stringify(entryUrl)}; export { entry as ${ENTRY_EXPORT} };`;
}
