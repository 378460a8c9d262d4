import { closeSync, constants, fstatSync, open, read, readSync } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { FileTooLarge, OutsideFolder, type PluginFolder } from '@alcove/host';

const ABSENT = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG'];
/** Once such a file is open, reading it takes less time than a trip through the thread pool. */
const SMALL_BYTES = 64 * 1024;
const [openFile, readPart] = [promisify(open), promisify(read)];

/** Resolves to `undefined` for a file that is not there. Other errors lose the path, which a plugin may see. */
export async function unlessAbsent<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    if (ABSENT.includes(code)) return undefined;
    throw new Error(`a file could not be read (${code})`);
  }
}

export function toPath(location: string): string {
  return resolve(/^file:/i.test(location) ? fileURLToPath(location) : location);
}

/** Reads a regular file, and nothing else: a pipe or a device would never end. */
export async function readBounded(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
  const file = await unlessAbsent(openFile(path, constants.O_RDONLY | constants.O_NONBLOCK));
  if (file === undefined) return undefined;
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) return undefined;
    if (stats.size > maxBytes) throw new FileTooLarge();
    const bytes = new Uint8Array(stats.size);
    let length = 0;
    for (let count = 1; count > 0 && length < bytes.length; length += count) {
      const rest = [file, bytes, length, bytes.length - length, length] as const;
      count = bytes.length <= SMALL_BYTES ? readSync(...rest) : (await readPart(...rest)).bytesRead;
    }
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

/** The files at any depth under a folder, without links, hidden files and `node_modules`. */
export async function listFiles(folder: string): Promise<string[]> {
  const paths: string[] = [];
  const prefixes = [''];
  for (const prefix of prefixes) {
    for (const entry of (await unlessAbsent(readdir(join(folder, prefix), { withFileTypes: true }))) ?? []) {
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory()) prefixes.push(`${prefix}${entry.name}/`);
      else if (entry.isFile()) paths.push(prefix + entry.name);
    }
  }
  return paths;
}

/** A folder on a disk. Links are followed, but not out of it. */
export function diskFolder(location: string): PluginFolder {
  const root = toPath(location);
  const locate = async (path: string): Promise<{ real: string; inside: string } | undefined> => {
    // The root is looked up each time, because a deployment may turn a link to a new version.
    const [realRoot, real] = await Promise.all([
      unlessAbsent(realpath(root)),
      unlessAbsent(realpath(join(root, path))),
    ]);
    if (realRoot === undefined || real === undefined) return undefined;
    const inside = relative(realRoot, real);
    if (inside.split(sep)[0] === '..' || isAbsolute(inside)) throw new OutsideFolder(path);
    return { real, inside: inside.replaceAll(sep, '/') };
  };
  return {
    label: root,
    watchPath: root,
    async read(path, maxBytes) {
      const found = await locate(path);
      return found && readBounded(found.real, maxBytes);
    },
    async list(directory) {
      const found = await locate(directory);
      return found ? listFiles(found.real) : [];
    },
    async names(directory) {
      const found = await locate(directory);
      const entries = found && (await unlessAbsent(readdir(found.real, { withFileTypes: true })));
      return (entries ?? []).flatMap((entry) =>
        entry.isDirectory() ? `${entry.name}/` : entry.isFile() ? entry.name : [],
      );
    },
    async realPath(path) {
      const found = await locate(path);
      return found && (await unlessAbsent(stat(found.real)))?.isFile() ? found.inside : undefined;
    },
  };
}
