import type { StorageAdapter } from './adapter.ts';
import { memoryStorage } from './memory.ts';
import type { RootStorage } from './root-storage.ts';

/** What `StorageQueue.of` takes. A page loads the queues only when something is stored. */
export type ScopeAddress = [adapter: StorageAdapter, path: string[]];

export const NEEDS_ID = 'A child host has storage only if it is given an `id`.';

/** The storage of one host, root or tenant, and the operations that its shutdown waits for. */
export class HostStorage {
  /** Set when its shutdown has done that. */
  closed = false;
  readonly #root: RootStorage;
  readonly #tenant: string[] | undefined;
  readonly #unfinished = new Set<Promise<unknown>>();
  /** Stands in for storage in a child host without an id. */
  #memory: StorageAdapter | undefined;

  constructor(root: RootStorage, tenant: string[] | undefined) {
    this.#root = root;
    this.#tenant = tenant;
  }

  /** The scope at a path below the tenant, which must have an id. */
  scope(...path: string[]): ScopeAddress {
    return [this.#root.adapter, [...(this.#tenant as string[]), ...path]];
  }

  /** Where the host notes when a plugin's scheduled commands ran. No plugin can be named `@schedules`. */
  scheduleRecords(plugin: string): ScopeAddress {
    if (this.#tenant) return this.scope(plugin, '@schedules');
    this.#memory ??= memoryStorage();
    return [this.#memory, [plugin]];
  }

  track(operation: Promise<unknown>): void {
    const onEnd = (): void => {
      this.#unfinished.delete(operation);
      this.#root.noteUse();
    };
    this.#unfinished.add(operation);
    operation.then(onEnd, onEnd);
  }

  /** Resolves when every operation so far has ended, also those of sandboxes that are gone. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.allSettled(this.#unfinished);
  }
}
