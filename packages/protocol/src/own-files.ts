/** What is at a path of a plugin's folder: a file's bytes as base64, a directory's names, or nothing. */
export type FolderEntry = { base64: string } | { names: string[] } | null;

export type EntryAnswer = { entry: FolderEntry } | { error: { message: string; code?: string } };

/** For a sandbox that cannot wait for a file: the part of the plugin's folder that the host has read ahead. */
export interface FilesReadAhead {
  /** The paths of the files that are known to exist. */
  paths: string[];
  /** Whether there are no others. A folder on a server cannot be listed. */
  complete: boolean;
  /** Bytes as base64, by path. `null` is a file that was looked for and is not there. */
  contents: [path: string, base64: string | null][];
}

/** What the guest gives the sandbox's versions of Node's modules, under the global symbol `alcove.builtins`. */
export interface BuiltInSupport {
  folderUrl: string;
  entryFile: string;
  fetch: typeof fetch;
  /** Waits for what is at a path of the plugin's folder, in a sandbox that can. */
  readEntry: ((path: string) => EntryAnswer) | undefined;
  /** For a module's top level, which must not read the clock. If it named the global, a runner could not run it ahead. */
  Date: DateConstructor;
  /** The objects of `node:timers` whose numbers a plugin has taken, so that the global `clearTimeout` finds them. */
  timerHandles: Map<number, { close(): unknown }>;
}

/** In a directory's `names`, that of a directory ends with a slash. */
export function namesIn(directory: string, paths: Iterable<string>): string[] {
  const prefix = directory && `${directory}/`;
  const names = new Set<string>();
  for (const path of paths)
    if (path.startsWith(prefix)) names.add(path.slice(prefix.length).replace(/\/.*/s, '/'));
  return [...names];
}

/** The name under which the module that starts a plugin with `"packages": "node"` exports the real entry. */
export const ENTRY_EXPORT = '$alcoveEntry';
