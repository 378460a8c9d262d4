import type { ModuleKind } from '@alcove/protocol';
import { BUILT_IN_URL } from './builtins.ts';
import { FILE_NAMES_URL } from './file-names.ts';
import { READ_AHEAD_URL } from './own-files.ts';
import { PLUGIN_URL } from './plugin-module.ts';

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

export const NODE_ENTRY_URL = 'alcove:node-entry';
