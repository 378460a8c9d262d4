import type { Volume } from 'memfs';
import { notAvailable } from '../errors.ts';
import { entryAt, fetchEntry, filesUnder } from './own-folder.ts';

/** How much of a path an operation has to know. `tree` is the names at any depth, and `all` their bytes too. */
export type Need = 'name' | 'bytes' | 'names' | 'tree' | 'all';

/** Packages try any text as a path, to learn whether it is one. The host would refuse these. */
const mayBeInFolder = (path: string): boolean => path.length <= 4096 && !path.includes('\\');

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';
const childOf = (directory: string, name: string): string => `${directory === '/' ? '' : directory}/${name}`;

/** Copies each path of the plugin's folder into a volume in memory, once, before an operation first touches it. */
export class Overlay {
  readonly #volume: Pick<Volume, 'existsSync' | 'mkdirSync' | 'writeFileSync'>;
  /** The paths for which the volume alone counts. */
  readonly #settled = new Set<string>();
  /** Files that a listing has shown. They are empty in the volume until their bytes are needed. */
  readonly #unread = new Set<string>();
  readonly #directories = new Map<string, { names: string[]; partial: boolean }>();

  /** It keeps the volume's own functions, so they can be replaced afterwards. */
  constructor({ existsSync, mkdirSync, writeFileSync }: Volume) {
    this.#volume = { existsSync, mkdirSync, writeFileSync };
  }

  /** `path` is absolute and normalized. Returns false if a browser cannot tell without waiting whether it exists. */
  load(path: string, need: Need): boolean {
    if (!mayBeInFolder(path)) return true;
    if (path !== '/') this.load(parentOf(path), 'name');
    const known = this.#copy(path, need === 'bytes' || need === 'all');
    const directory = this.#directories.get(path);
    if (!directory || need === 'name' || need === 'bytes') return known;
    if (directory.partial)
      throw notAvailable(
        `Listing '${path}'`,
        'A folder on a server cannot be listed. `alcove build` puts a list of the files in the manifest.',
      );
    if (need !== 'names') for (const name of directory.names) this.load(childOf(path, name), need);
    return known;
  }

  /** Fetches what `load` could not wait for, if there is any such thing. */
  fetch(path: string, need: Need): Promise<unknown> | undefined {
    const wanted = [path, ...(need === 'all' ? filesUnder(path) : [])].filter((file) => {
      const entry = mayBeInFolder(file) && !this.#settled.has(file) && entryAt(file);
      return entry && entry.kind === 'later' && (!entry.exists || need === 'bytes' || need === 'all');
    });
    return wanted.length > 0 ? Promise.all(wanted.map(fetchEntry)) : undefined;
  }

  #copy(path: string, needsBytes: boolean): boolean {
    if (this.#settled.has(path)) return true;
    const { existsSync, mkdirSync, writeFileSync } = this.#volume;
    const unread = this.#unread.has(path);
    const parent = parentOf(path);
    const removed = unread ? !existsSync(path) : this.#directories.has(parent) && !existsSync(parent);
    if (unread && !removed && !needsBytes) return true;
    const entry = removed ? undefined : entryAt(path);
    if (entry?.kind === 'later' && entry.exists)
      throw notAvailable(
        `Reading '${path}' synchronously`,
        'A browser cannot wait for a file, and this one was not read ahead. Use `fs.promises`.',
      );
    if (entry?.kind === 'later' && !existsSync(path)) return false;
    if (entry?.kind === 'file' && (unread || !existsSync(path))) {
      mkdirSync(parent, { recursive: true });
      writeFileSync(path, entry.bytes);
    } else if (entry?.kind === 'directory') this.#addDirectory(path, entry.names, entry.partial);
    // It is made only now, so that it is not in a listing of the plugin's own files.
    if (path === '/tmp' && !existsSync(path)) mkdirSync(path);
    this.#unread.delete(path);
    this.#settled.add(path);
    return true;
  }

  #addDirectory(path: string, listed: string[], partial: boolean): void {
    const { existsSync, mkdirSync, writeFileSync } = this.#volume;
    mkdirSync(path, { recursive: true });
    const names = listed.map((name) => name.replace(/\/$/, ''));
    this.#directories.set(path, { names, partial });
    for (const [index, name] of names.entries()) {
      const child = childOf(path, name);
      if (this.#settled.has(child) || existsSync(child)) continue;
      if (name !== listed[index]) mkdirSync(child);
      else {
        writeFileSync(child, '');
        this.#unread.add(child);
      }
    }
  }
}
