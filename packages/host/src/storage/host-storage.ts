import { StorageQueue } from './queue.ts';
import type { RootStorage } from './root-storage.ts';
import { ScopedStorage, type StorageUser } from './scoped-storage.ts';

/** The storage of one host, root or tenant, and the operations that its shutdown waits for. */
export class HostStorage {
  /** Set when its shutdown has done that. */
  closed = false;
  readonly #root: RootStorage;
  readonly #tenant: string[] | undefined;
  readonly #unfinished = new Set<Promise<unknown>>();

  constructor(root: RootStorage, tenant: string[] | undefined) {
    this.#root = root;
    this.#tenant = tenant;
  }

  /** `path` is a plugin's name, or leads to the host's own records about that plugin. The tenant must have an id. */
  queue(...path: string[]): StorageQueue {
    return StorageQueue.of(this.#root.adapter, [...(this.#tenant as string[]), ...path]);
  }

  open(user: Omit<StorageUser, 'track'>): ScopedStorage {
    return new ScopedStorage(this.queue(user.plugin), {
      ...user,
      track: (operation) => this.track(operation),
    });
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
