import type { Download, PluginFolder } from '@alcove/host/catalog/sources/folder';
import type { Body } from './kept-code.ts';

/** In one order, so that the same files have the same hash. */
function sorted<Value>(map: Map<string, Value>): [string, Value][] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1));
}

export interface Recording {
  folder: PluginFolder;
  /** The files that have been read or found so far. */
  paths(): string[];
  contents(): Omit<Body, 'archive'>;
}

/** Wraps a folder, and keeps all that is read through it. */
export function record(source: PluginFolder): Recording {
  const files = new Map<string, Uint8Array | undefined>();
  const links = new Map<string, string>();
  const found = new Set<string>();
  const remote = new Map<string, Download>();
  const realPath = async (path: string): Promise<string | undefined> => {
    const real = await source.realPath?.(path);
    if (real === undefined) return undefined;
    found.add(real);
    if (real !== path) links.set(path, real);
    return real;
  };
  const folder: PluginFolder = {
    ...source,
    ...(source.realPath && { realPath }),
    async read(path, maxBytes) {
      const real = (await realPath(path)) ?? path;
      if (files.has(real)) return files.get(real);
      const bytes = await source.read(path, maxBytes);
      if (bytes || source.url !== undefined) files.set(real, bytes);
      return bytes;
    },
    async remote(url, download) {
      const file = await download();
      if (file) remote.set(url, file);
      return file;
    },
  };
  return {
    folder,
    paths: () => [...new Set([...found, ...files.keys()])],
    contents: () => ({
      files: sorted(files),
      links: sorted(links),
      remote: sorted(remote).map(([url, file]) => [url, file.url, file.bytes]),
    }),
  };
}
