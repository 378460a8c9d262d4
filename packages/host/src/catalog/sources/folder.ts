import { AlcoveError, quote } from '@alcove/protocol';

/** `url` is where the redirects have led. */
export interface Download {
  bytes: Uint8Array;
  url: string;
}

/** A plugin's files, wherever they are. Paths are relative, with `/`, and never hold `.` or `..` parts. */
export interface PluginFolder {
  /** Names the folder in messages to the application. Plugins never see it. */
  readonly label: string;
  /** Where it is served from, ending in `/`, if it is. */
  readonly url?: string;
  /** What to watch for changes, if it is on a disk. */
  readonly watchPath?: string;
  /** Resolves to `undefined` if there is no such file. Throws `FileTooLarge` before it reads past `maxBytes`. */
  read(path: string, maxBytes: number): Promise<Uint8Array | undefined>;
  /**
   * The files at any depth under `directory`, relative to it, without hidden ones and `node_modules`. A folder on a
   * server cannot be listed.
   */
  list?(directory: string): Promise<string[]>;
  /** What is right in `directory`, as `namesIn` gives it, where that is much less work than `list`. */
  names?(directory: string): Promise<string[]>;
  /** The path with links followed, or `undefined` if there is no such file. Only folders with links have it. */
  realPath?(path: string): Promise<string | undefined>;
  /** Stands between the plugin and a module from another origin. An install keeps those with its own files. */
  remote?(url: string, download: () => Promise<Download | undefined>): Promise<Download | undefined>;
}

/** A path leads out of the plugin's folder, by a link or by its spelling. */
export class OutsideFolder extends Error {
  /** Where it is imported, such as `in "index.ts", line 1, column 8`, if that is known. */
  place: string | undefined;
}

/** Joins a relative path, written by a plugin, to a folder's path. */
export function joinPath(directory: string, relative: string): string {
  if (/^([/\\]|[a-z]:)|\0/i.test(relative)) throw new OutsideFolder();
  const parts: string[] = [];
  for (const part of `${directory}/${relative}`.split(/[/\\]/)) {
    if (part !== '..') {
      if (part !== '' && part !== '.') parts.push(part);
    } else if (parts.pop() === undefined) throw new OutsideFolder();
  }
  return parts.join('/');
}

export function directoryOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function encodePath(path: string): string {
  return path
    .split('/')
    .map((part) => encodeURIComponent(part.toWellFormed()).replaceAll('%40', '@'))
    .join('/');
}

/** A `%` that starts no escape stands for itself, as it does in a URL. */
export function decodePath(path: string): string {
  try {
    return decodeURIComponent(path.replace(/%(?![\da-f]{2})/gi, '%25'));
  } catch {
    return path;
  }
}

/** A folder inside another one. Nothing above it can be read. */
export function subfolder(folder: PluginFolder, directory: string): PluginFolder {
  if (directory === '') return folder;
  return {
    label: `${folder.label.replace(/\/$/, '')}/${directory}`,
    ...(folder.url !== undefined && { url: `${folder.url}${encodePath(directory)}/` }),
    ...(folder.watchPath !== undefined && { watchPath: folder.watchPath }),
    read: (path, maxBytes) => folder.read(`${directory}/${path}`, maxBytes),
    list: async (path) => (await folder.list?.(joinPath(directory, path))) ?? [],
  };
}

export function overLimit(what: string, limit: string, value: number, plugin?: string): AlcoveError {
  return new AlcoveError('LIMIT_EXCEEDED', `${quote(what)} is past \`limits.${limit}\` (${value}).`, {
    plugin,
  });
}
