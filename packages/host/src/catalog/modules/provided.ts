import { ENTRY_EXPORT } from '@alcove/protocol';
import { decodePath } from '../sources/folder.ts';
import { AS_NODE_URL, BUILT_IN_URL, type BuiltIns, builtInSource } from './builtins.ts';
import { FILE_NAMES_URL, fileNamesOf } from './file-names.ts';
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

export async function providedSource(url: string, builtIns: BuiltIns): Promise<string | undefined> {
  if (url === PLUGIN_URL) return PLUGIN_SOURCE;
  if (url === READ_AHEAD_URL) return 'export default undefined;';
  if (url.startsWith(BUILT_IN_URL)) return builtInSource(builtIns, url);
  const { dirname, filename } = fileNamesOf(decodePath(url.slice(FILE_NAMES_URL.length)));
  return `export const [__dirname, __filename] = ${JSON.stringify([dirname, filename])};`;
}

export const NODE_ENTRY_URL = 'alcove:node-entry';

/** A module that makes the sandbox look like Node, and then runs the entry. */
export function nodeEntrySource(entryUrl: string): string {
  return `import "${AS_NODE_URL}"; import * as entry from ${JSON.stringify(entryUrl)}; export { entry as ${ENTRY_EXPORT} };`;
}
