// The plugin's folder, as far as this sandbox can see it.
import readAhead from 'alcove:own-files';
import { namesIn } from '@alcove/protocol';
import { support } from '../support.ts';

/** `partial` is a directory on a server, which cannot be listed. `later` can be told only by `fetchEntry`. */
export type Entry =
  | { kind: 'file'; bytes: Uint8Array }
  | { kind: 'directory'; names: string[]; partial: boolean }
  | { kind: 'later'; exists: boolean }
  | { kind: 'none' };

const contents = new Map<string, string | Uint8Array | null>(readAhead?.contents);
const paths = new Set(readAhead?.paths);

/** `path` is absolute and normalized. */
export function entryAt(path: string): Entry {
  const relative = path.slice(1);
  const { readEntry } = support();
  if (readEntry) {
    const answer = readEntry(relative);
    if ('error' in answer)
      throw Object.assign(new Error(answer.error.message), { name: 'AlcoveError', code: answer.error.code });
    const { entry } = answer;
    if (!entry) return { kind: 'none' };
    return 'names' in entry
      ? { kind: 'directory', names: entry.names, partial: false }
      : { kind: 'file', bytes: Buffer.from(entry.base64, 'base64') };
  }
  const content = contents.get(relative);
  if (content !== undefined && content !== null)
    return { kind: 'file', bytes: typeof content === 'string' ? Buffer.from(content, 'base64') : content };
  if (paths.has(relative)) return { kind: 'later', exists: true };
  const names = namesIn(relative, paths);
  const complete = readAhead?.complete === true;
  if (names.length > 0 || relative === '') return { kind: 'directory', names, partial: !complete };
  // Every temporary file would otherwise be asked for on the server.
  const absent = complete || content === null || /(^|\/)\.|^tmp(\/|$)/.test(relative);
  return absent ? { kind: 'none' } : { kind: 'later', exists: false };
}

/** After this, `entryAt` knows the path. */
export async function fetchEntry(path: string): Promise<void> {
  const { fetch, folderUrl } = support();
  const relative = path.slice(1);
  const response = await fetch(folderUrl + relative.split('/').map(encodeURIComponent).join('/'));
  contents.set(relative, response.ok ? new Uint8Array(await response.arrayBuffer()) : null);
  if (response.ok) paths.add(relative);
  else paths.delete(relative);
}

/** The known files at any depth under a directory. */
export function filesUnder(path: string): string[] {
  return [...paths].map((file) => `/${file}`).filter((file) => file.startsWith(path.replace(/\/?$/, '/')));
}
