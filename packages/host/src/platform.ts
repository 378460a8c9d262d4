import type { Sandbox, WireRequest, WireResponse } from '@alcove/protocol';
import type { Bundler } from './modules/bundler.ts';
import type { PluginFolder } from './sources/folder.ts';
import type { StorageAdapter } from './storage/adapter.ts';

/** A plugin on the local file system. */
export type LocalPlugin =
  | { kind: 'folder'; folder: PluginFolder; manifestFile?: string }
  | { kind: 'archive'; path: string; read(maxBytes: number): Promise<Uint8Array | undefined> };

/** Thrown by `Network.request` before it connects to an address that is not public. */
export class PrivateAddressError extends Error {}

export interface Network {
  /** One request, without credentials. It does not follow a redirect, and one that it cannot see has status 0. */
  request(
    request: WireRequest,
    options: { allowPrivate: boolean; maxBufferBytes: number },
  ): Promise<WireResponse>;
  close(): Promise<void>;
}

/** What Node or the browser gives a host. */
export interface Platform {
  sandboxes(): Sandbox[];
  storage(dataDir: string | undefined): StorageAdapter;
  network(): Network;
  /** What a relative source is resolved against, where there is no file system. */
  pageUrl?: string | undefined;
  /** An origin that is trusted without being listed. */
  pageOrigin?: string | undefined;
  files?: {
    /** The plugins that a path, a `file:` URL or a glob names, in a stable order. */
    find(source: string): Promise<LocalPlugin[]>;
    folder(path: string): PluginFolder;
    /** Returns a function that stops watching. */
    watch(path: string, onChange: () => void): { ready: Promise<void>; stop(): Promise<void> };
  };
  bundle?: Bundler;
}
