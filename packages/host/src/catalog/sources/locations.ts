import type { PluginFolder } from './folder.ts';

/** A plugin on the local file system. */
export type LocalPlugin =
  | { kind: 'folder'; folder: PluginFolder; manifestFile?: string }
  | { kind: 'archive'; path: string; read(maxBytes: number): Promise<Uint8Array | undefined> };

/** Where a platform can find plugins. */
export interface Locations {
  /** What a relative source is resolved against, where there is no file system. */
  pageUrl?: string | undefined;
  /** An origin that is trusted without being listed. */
  pageOrigin?: string | undefined;
  files?: {
    /** The plugins that a path, a `file:` URL or a glob names, in a stable order. */
    find(source: string): Promise<LocalPlugin[]>;
    folder(path: string): PluginFolder;
  };
}
