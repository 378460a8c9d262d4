import { sleep } from '@alcove/rpc';
import type { Contexts } from '../calls/contexts.ts';
import type { StorageAdapter } from './adapter.ts';

/** The time between two steps of a sweep: while there is more to remove, and otherwise at least. */
const BUSY_MS = 5;
const REST_MS = 1000;

/** The adapter that a root host and its tenants share. While they use it, it removes entries that have ended. */
export class RootStorage {
  readonly #given: StorageAdapter | undefined;
  readonly #open: () => StorageAdapter;
  readonly #contexts: Contexts;
  #own: StorageAdapter | undefined;
  #sweeping = false;
  #sweptAt = -Infinity;
  #closed = false;

  constructor(given: StorageAdapter | undefined, open: () => StorageAdapter, contexts: Contexts) {
    this.#given = given;
    this.#open = open;
    this.#contexts = contexts;
  }

  get adapter(): StorageAdapter {
    if (this.#given) return this.#given;
    this.#own ??= this.#open();
    return this.#own;
  }

  /** Use brings on the sweep, and no timer does, so a host that is idle stays so. */
  noteUse(): void {
    if (this.#sweeping || this.#closed || performance.now() - this.#sweptAt < REST_MS) return;
    this.#sweeping = true;
    this.#contexts.runInNone(() => this.#sweep());
  }

  /** An adapter that the application has given stays open. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#own?.close?.();
  }

  async #sweep(): Promise<void> {
    try {
      while (!this.#closed && (await this.adapter.sweepExpired?.())) await sleep(BUSY_MS);
    } catch {
      // If storage is read-only or out of reach, its users hear of that themselves. A later sweep does the work.
    }
    this.#sweeping = false;
    this.#sweptAt = performance.now();
  }
}
