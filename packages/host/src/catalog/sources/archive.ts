import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';
import { Inflate } from 'fflate';
import { FileTooLarge } from '../../file-too-large.ts';
import type { Limits } from '../../limits.ts';
import { MANIFEST_FILES } from '../manifest/other-loaders.ts';
import { crc32 } from './crc32.ts';
import { directoryOf, joinPath, OutsideFolder, overLimit, type PluginFolder } from './folder.ts';
import { listUnder } from './list-under.ts';
import { type ZipEntry, zipEntries } from './zip-directory.ts';

/** Deflate unfolds about a thousandfold at most, so a step of this size costs at most a few megabytes. */
const STEP = 4096;
const PAUSE_BYTES = 1024 * 1024;
const FOLDERS_IN_ERROR = 10;

async function unpack({ name, deflated, packed, size, crc }: ZipEntry): Promise<Uint8Array> {
  const bytes = new Uint8Array(size);
  let length = 0;
  let sum = 0;
  const take = (chunk: Uint8Array): void => {
    if (length + chunk.length > size) throw new Error(`${quote(name)} is larger than the archive says`);
    bytes.set(chunk, length);
    length += chunk.length;
    sum = crc32(chunk, sum);
  };
  const inflate = new Inflate(take);
  for (let offset = 0, paused = 0; offset < packed.length; offset += STEP) {
    const step = packed.subarray(offset, offset + STEP);
    if (deflated) inflate.push(step, offset + STEP >= packed.length);
    else take(step);
    if (length + offset - paused < PAUSE_BYTES) continue;
    paused = length + offset;
    await nextTask();
  }
  if (length !== size || sum !== crc) throw new Error(`${quote(name)} is damaged`);
  return bytes;
}

function pathOf({ name, link }: ZipEntry): string {
  try {
    if (link || name.split(/[/\\]/).includes('..')) throw new OutsideFolder();
    return joinPath('', name).normalize();
  } catch {
    throw new Error(`its entry ${quote(name)} ${link ? 'is a link' : 'points outside the archive'}`);
  }
}

/** The folders with a manifest that lie least deep. The root is `''`. */
function pluginFolders(paths: string[]): string[] {
  const manifests = paths.filter((path) => MANIFEST_FILES.includes(path.slice(path.lastIndexOf('/') + 1)));
  const folders = [...new Set(manifests.map(directoryOf))];
  if (folders.includes('')) return [''];
  // The only top folder with a manifest is the plugin whatever it is called, even `.build`.
  const tops = folders.filter((folder) => !folder.includes('/'));
  if (tops.length === 1) return tops;
  const searched = folders.filter((folder) => !/(^|\/)(\.|(node_modules|__MACOSX)(\/|$))/.test(folder));
  const depthOf = (folder: string): number => folder.split('/').length;
  const least = searched.reduce((depth, folder) => Math.min(depth, depthOf(folder)), Infinity);
  return searched.filter((folder) => depthOf(folder) === least);
}

/** What the paths of the plugin's files start with. */
function pluginPrefix(paths: string[], label: string): string {
  const folders = pluginFolders(paths).sort();
  if (folders.length <= 1) return folders[0] ? `${folders[0]}/` : '';
  const named = folders.slice(0, FOLDERS_IN_ERROR).map(quote).join(', ');
  const more = folders.length > FOLDERS_IN_ERROR ? ` and ${folders.length - FOLDERS_IN_ERROR} more` : '';
  throw new AlcoveError(
    'INVALID_MANIFEST',
    `${quote(label)} has a manifest in several folders: ${named}${more}. Pack each plugin in an archive of its own.`,
  );
}

export interface Archive extends PluginFolder {
  /** Throws if the archive as a whole is past `codeBytes` or `files`. */
  assertWithin(limits: Limits, plugin?: string): void;
}

/** Reads a `.zip` in memory. A file is unpacked when it is asked for. */
export function openArchive(bytes: Uint8Array, label: string, limits: Limits): Archive {
  const unreadable = (error: unknown): AlcoveError => {
    if (error instanceof AlcoveError) return error;
    const reason = error instanceof RangeError ? 'it is damaged' : messageOf(error);
    return new AlcoveError('LOAD_FAILED', `${quote(label)} cannot be read: ${reason}.`);
  };
  const entries = new Map<string, ZipEntry>();
  let total = 0;
  const assertWithin = ({ files, codeBytes }: Limits, plugin?: string): void => {
    if (entries.size > files) throw overLimit(label, 'files', files, plugin);
    if (total > codeBytes) throw overLimit(label, 'codeBytes', codeBytes, plugin);
  };
  try {
    for (const entry of zipEntries(bytes)) {
      // Some archivers, such as Dropbox's, list the root itself.
      if (/^[/\\]$/.test(entry.name)) continue;
      const path = pathOf(entry);
      if (/[/\\]$/.test(entry.name) || path.startsWith('__MACOSX/')) continue;
      if (entries.has(path)) throw new Error(`it holds ${quote(path)} twice`);
      entries.set(path, entry);
      total += entry.size;
      assertWithin(limits);
    }
  } catch (error) {
    throw unreadable(error);
  }
  const top = pluginPrefix([...entries.keys()], label);
  return {
    label,
    assertWithin,
    list: async (directory) => listUnder(top + (directory && `${directory.normalize()}/`), entries.keys()),
    async read(path, maxBytes) {
      const entry = entries.get(top + path.normalize());
      if (!entry) return undefined;
      if (entry.size > maxBytes) throw new FileTooLarge();
      return unpack(entry).catch((error) => Promise.reject(unreadable(error)));
    },
  };
}
