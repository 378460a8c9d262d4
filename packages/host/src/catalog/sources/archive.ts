import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';
import { Inflate } from 'fflate';
import { FileTooLarge } from '../../file-too-large.ts';
import type { Limits } from '../../limits.ts';
import { MANIFEST_FILES } from '../manifest/other-loaders.ts';
import { joinPath, OutsideFolder, overLimit, type PluginFolder } from './folder.ts';
import { type ZipEntry, zipEntries } from './zip-directory.ts';

export { verifyArchive } from './signature.ts';

/** Deflate unfolds about a thousandfold at most, so a step of this size costs at most a few megabytes. */
const STEP = 4096;
const PAUSE_BYTES = 1024 * 1024;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

async function unpack({ name, deflated, packed, size, crc }: ZipEntry): Promise<Uint8Array> {
  const bytes = new Uint8Array(size);
  let length = 0;
  let sum = -1;
  const take = (chunk: Uint8Array): void => {
    if (length + chunk.length > size) throw new Error(`${quote(name)} is larger than the archive says`);
    bytes.set(chunk, length);
    length += chunk.length;
    for (const byte of chunk) sum = (CRC_TABLE[(sum ^ byte) & 0xff] as number) ^ (sum >>> 8);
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
  if (length !== size || ~sum >>> 0 !== crc) throw new Error(`${quote(name)} is damaged`);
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

/** An archive may hold the plugin's files, or one folder that does. */
function topFolder(paths: string[]): string {
  if (MANIFEST_FILES.some((file) => paths.includes(file))) return '';
  const tops = new Set(
    paths
      .filter((path) => MANIFEST_FILES.includes(path.slice(path.indexOf('/') + 1)))
      .map((path) => path.split('/')[0]),
  );
  return tops.size === 1 ? `${[...tops][0]}/` : '';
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
  const top = topFolder([...entries.keys()]);
  return {
    label,
    assertWithin,
    async list(directory) {
      const prefix = top + (directory && `${directory.normalize()}/`);
      const paths = [...entries.keys()].filter((path) => path.startsWith(prefix));
      return paths
        .map((path) => path.slice(prefix.length))
        .filter((path) => !/(^|\/)(\.|node_modules\/)/.test(path));
    },
    async read(path, maxBytes) {
      const entry = entries.get(top + path.normalize());
      if (!entry) return undefined;
      if (entry.size > maxBytes) throw new FileTooLarge();
      return unpack(entry).catch((error) => Promise.reject(unreadable(error)));
    },
  };
}
