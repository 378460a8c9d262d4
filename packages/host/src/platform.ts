import type { Sandbox } from '@alcove/protocol';
import type { Bundler } from './catalog/modules/bundler.ts';
import type { Locations } from './catalog/sources/locations.ts';
import type { Network } from './network/network.ts';
import type { StorageAdapter } from './storage/adapter.ts';

/** What Node or the browser gives a host. */
export interface Platform extends Locations {
  sandboxes(): Sandbox[];
  storage(dataDir: string | undefined): StorageAdapter;
  network(): Network;
  bundle?: Bundler;
}
