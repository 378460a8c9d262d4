import { AlcoveError, type FilesReadAhead, type FolderEntry, namesIn, quote } from '@alcove/protocol';
import type { Permissions } from '../../capabilities/permissions.ts';
import { directoryOf, encodePath, joinPath, OutsideFolder } from '../sources/folder.ts';
import type { PluginFiles } from './files.ts';

/** The module from which `fs` takes what has been read ahead. */
export const READ_AHEAD_URL = 'alcove:own-files';
export const OUTSIDE = "It lies outside the plugin's folder.";

const READ_AHEAD_BYTES = 16 * 1024 * 1024;
const READ_AHEAD_FILES = 500;
/** Each guess is a request to the plugin's server. */
const MAX_GUESSES = 50;
const MAX_PATH_LENGTH = 4096;
/** Strings that are joined to a path: `'data/a.txt'`, `'data', 'a.txt'`, or the end of a template. */
const FILE_NAME = /((?:['"][\w.-]{1,80}['"],\s*){0,3})['"`}]([\w./ -]{1,200}\.[a-z]\w{0,7})['"`]/gi;

const isHidden = (path: string): boolean => /(^|\/)\./.test(path);

function toBase64(bytes: Uint8Array): string {
  // Node's own is many times faster, where there is one.
  const native = globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  if (native !== undefined) return native;
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}

/** The paths that the strings in a module may name, from its own directory or from the root. */
function guessesIn(path: string, source: string): string[] {
  return Array.from(source.matchAll(FILE_NAME), ([, before = '', name = '']) => {
    const relative = [...(before.match(/[\w.-]+/g) ?? []), name].join('/');
    return [directoryOf(path), ''].flatMap((directory) => {
      try {
        return joinPath(directory, `./${relative}`);
      } catch {
        return [];
      }
    });
  }).flat();
}

/** The files that a plugin may read from its own folder, with `fetch` or `fs`. Hidden ones, such as `.env`, are not among them. */
export class OwnFiles {
  readonly #files: PluginFiles;

  constructor(files: PluginFiles) {
    this.#files = files;
  }

  async read(url: URL, permissions: Permissions): Promise<Uint8Array | undefined> {
    try {
      const path = this.#files.pathOf(url);
      return isHidden(path) ? undefined : await this.#files.read(path, true);
    } catch (error) {
      if (error instanceof OutsideFolder) permissions.refuseUrl('network', url, OUTSIDE);
      throw error;
    }
  }

  /** What is at a path that a sandbox has sent. */
  async entry(given: string, permissions: Permissions, maxBytes: number): Promise<FolderEntry> {
    if (given.length > MAX_PATH_LENGTH || isHidden(given)) return null;
    const url = new URL(this.#files.base + encodePath(given));
    const bytes = given === '' ? undefined : await this.read(url, permissions);
    if (bytes && bytes.length > maxBytes) {
      const problem = `${quote(given)} is larger than \`limits.messageBytes\` or \`limits.memoryMb\` allows.`;
      throw new AlcoveError('LIMIT_EXCEEDED', problem);
    }
    if (bytes) return { base64: toBase64(bytes) };
    const path = this.#files.pathOf(url);
    const listed = this.#files.listedPaths();
    const names = listed ? namesIn(path, listed) : await this.#files.names(path);
    const visible = names.filter((name) => !isHidden(name));
    return visible.length > 0 || path === '' ? { names: visible } : null;
  }

  /** Reads what the synchronous functions of `fs` may be asked for. `sources` has the plugin's modules by path. */
  async readAhead(sources: Map<string, string>): Promise<FilesReadAhead> {
    const files = this.#files;
    const known = files.listedPaths() ?? (files.canBeListed ? await files.list('') : undefined);
    const named = [...sources].flatMap(([path, source]) => guessesIn(path, source));
    const paths = known?.filter((path) => !isHidden(path));
    const mentioned = new Set(named.filter((path) => !isHidden(path) && !sources.has(path)));
    const wanted = paths
      ? [
          ...paths.filter((path) => mentioned.has(path)),
          ...paths.filter((path) => !mentioned.has(path) && !/\.([cm]?js|map)$/.test(path)),
        ].slice(0, READ_AHEAD_FILES)
      : [...mentioned].slice(0, MAX_GUESSES);
    const contents: FilesReadAhead['contents'] = [];
    const queue = [...sources.values()].some((source) => /Sync\b/.test(source)) ? wanted.values() : [];
    let room = READ_AHEAD_BYTES;
    const readSome = async (): Promise<void> => {
      for (const path of queue) {
        // A file that cannot be read is left out. The plugin gets the error if it asks for it.
        const bytes = room > 0 && (await files.read(path, true).catch(() => false as const));
        if (bytes === false) continue;
        room -= bytes?.length ?? 0;
        if (room >= 0) contents.push([path, bytes ? toBase64(bytes) : null]);
      }
    };
    await Promise.all(Array.from({ length: 4 }, readSome));
    const found = contents.flatMap(([path, base64]) => (base64 === null ? [] : path));
    return { paths: paths ?? [...sources.keys(), ...found], complete: paths !== undefined, contents };
  }
}
