import { AlcoveError, type FolderEntry, namesIn, quote } from '@alcove/protocol';
import type { Permissions } from '../../capabilities/permissions.ts';
import { encodePath } from '../sources/folder.ts';
import type { PluginFiles } from './files.ts';
import { isHidden, OwnFiles } from './own-files.ts';

const MAX_PATH_LENGTH = 4096;

export function toBase64(bytes: Uint8Array): string {
  // Node's own is many times faster, where there is one.
  const native = globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  if (native !== undefined) return native;
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}

/** What is at a path that a sandbox has sent. */
export async function entryAt(
  given: string,
  files: PluginFiles,
  permissions: Permissions,
  maxBytes: number,
): Promise<FolderEntry> {
  if (given.length > MAX_PATH_LENGTH || isHidden(given)) return null;
  const url = new URL(files.base + encodePath(given));
  const bytes = given === '' ? undefined : await new OwnFiles(files).read(url, permissions);
  if (bytes && bytes.length > maxBytes) {
    const problem = `${quote(given)} is larger than \`limits.messageBytes\` or \`limits.memoryMb\` allows.`;
    throw new AlcoveError('LIMIT_EXCEEDED', problem);
  }
  if (bytes) return { base64: toBase64(bytes) };
  const path = files.pathOf(url);
  const listed = files.listedPaths();
  const names = listed ? namesIn(path, listed) : await files.names(path);
  const visible = names.filter((name) => !isHidden(name));
  return visible.length > 0 || path === '' ? { names: visible } : null;
}
