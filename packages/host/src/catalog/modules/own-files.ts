import { AlcoveError, type FolderEntry, namesIn, quote } from '@alcove/protocol';
import type { Permissions } from '../../capabilities/permissions.ts';
import { encodePath, OutsideFolder } from '../sources/folder.ts';
import type { PluginFiles } from './files.ts';

/** The module from which `fs` takes what has been read ahead. */
export const READ_AHEAD_URL = 'alcove:own-files';
export const OUTSIDE = "It lies outside the plugin's folder.";

const MAX_PATH_LENGTH = 4096;
export const isHidden = (path: string): boolean => /(^|\/)\./.test(path);

export function toBase64(bytes: Uint8Array): string {
  // Node's own is many times faster, where there is one.
  const native = globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  if (native !== undefined) return native;
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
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
}
