import { comparing } from '@alcove/host/catalog/ceiling';
import * as previous from '@alcove/host/catalog/previous';
import { Limiter } from '@alcove/host/limiter';
import type { Scope } from '@alcove/host/scope';
import { StorageQueue } from '@alcove/host/storage/queue';
import * as following from '@alcove/host/tenants/following';
import { tenantCode } from '@alcove/host/tenants/tenancy';
import { Packages } from './code/packages.ts';
import { CodeStore } from './storage/code-store.ts';
import { Feed } from './storage/feed.ts';
import { Ledger } from './storage/ledger.ts';
import { Revocations } from './storage/revocations.ts';

/** What the installs of a root and all its tenants share. */
export class Shared {
  readonly root: Scope;
  readonly ledger: Ledger;
  readonly feed: Feed;
  readonly code: CodeStore;
  readonly revocations: Revocations;
  readonly packages: Packages;
  /** After more changes than the feed lists, every host reads all its records. They take turns, so that calls go on. */
  readonly catchingUp = new Limiter(8);
  #swept = false;

  constructor(root: Scope) {
    const { contexts, platform } = root.resources;
    // An update and a rollback must work on a page that is offline.
    comparing.loaded = previous;
    // A tenant gets its installs without a bootstrap.
    tenantCode.loaded = following;
    this.root = root;
    // No plugin can be named `@installs`.
    this.ledger = new Ledger(StorageQueue.of(...root.storage.scope('@installs')));
    this.feed = new Feed(this.ledger, contexts, !platform.files);
    this.code = new CodeStore(this.ledger, root.storage);
    this.revocations = new Revocations(this.ledger, this.feed);
    this.packages = new Packages(root, this.code);
  }

  /** Removes the unused code that a process has left when it died. */
  sweepOnce(): void {
    if (this.#swept) return;
    this.#swept = true;
    this.root.storage.track(this.code.sweep());
  }
}
