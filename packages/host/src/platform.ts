import type { Sandbox } from '@alcove/protocol';
import type { BlockedGuest } from '@alcove/rpc';
import type { AsyncTracking } from './calls/contexts.ts';
import type { BuiltIns } from './catalog/modules/builtins.ts';
import type { Bundler } from './catalog/modules/bundler.ts';
import type { Locations } from './catalog/sources/locations.ts';
import type { Network } from './network/network.ts';
import type { StorageAdapter } from './storage/adapter.ts';

/** What Node or the browser gives a host. */
export interface Platform extends Locations {
  sandboxes(): Sandbox[];
  storage(dataDir: string | undefined): StorageAdapter;
  /** Downloads the code of `storage` ahead of its first use, where that takes a download. */
  loadStorage?(): Promise<unknown>;
  network(): Network;
  /** Without it, a call's cause is known only up to the first `await` of the application's code. */
  asyncTracking?: AsyncTracking;
  /** Whether its sandboxes can stop and wait for the host. If not, the host reads ahead what `fs` may need, and refuses `sync`. */
  canWait: boolean;
  /** Answers a snippet that waits for a `sync` function. It goes with `canWait`. */
  BlockedGuest?: typeof BlockedGuest;
  builtIns: BuiltIns;
  bundle?: Bundler;
}
