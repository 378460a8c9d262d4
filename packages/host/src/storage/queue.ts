import { AlcoveError } from '@alcove/protocol';
import { HeldBytes } from '@alcove/rpc';
import type { StorageAdapter } from './adapter.ts';
import { pauseIfDue } from './steps.ts';
import { StoredData } from './stored-data.ts';

const MAX_QUEUED_BYTES = 64 * 1024 * 1024;

/** A queue lasts while anything uses it, or while it has operations. */
const queues = new WeakMap<StorageAdapter, Map<string, WeakRef<StorageQueue>>>();
const forget = new FinalizationRegistry<() => void>((remove) => remove());

export function queueFull(what: string): AlcoveError {
  return new AlcoveError(
    'LIMIT_EXCEEDED',
    `More than ${what} would be waiting for storage. Await some first.`,
  );
}

/** Runs the operations on one scope in the order in which they were made, by whichever sandbox or host of this process. */
export class StorageQueue {
  readonly data: StoredData;
  /** The values that sandboxes have sent and that wait here. They still count after their sandbox has ended. */
  readonly held = new HeldBytes(MAX_QUEUED_BYTES, () => queueFull('64 MiB of writes'));
  /** For each key whose `update` is waiting for its function: resolves when the next such update may begin. */
  readonly updating = new Map<string, Promise<unknown>>();
  length = 0;
  #last: Promise<unknown> = Promise.resolve();

  private constructor(data: StoredData) {
    this.data = data;
  }

  /** `path` is the tenant's ids from the root down, and then the plugin's name. */
  static of(adapter: StorageAdapter, path: string[]): StorageQueue {
    // Part of the stored format.
    const scope = JSON.stringify(path);
    const ofAdapter = queues.get(adapter) ?? new Map<string, WeakRef<StorageQueue>>();
    queues.set(adapter, ofAdapter);
    let queue = ofAdapter.get(scope)?.deref();
    if (!queue) {
      queue = new StorageQueue(new StoredData(adapter, scope));
      ofAdapter.set(scope, new WeakRef(queue));
      forget.register(queue, removerOf(ofAdapter, scope));
    }
    return queue;
  }

  run<T>(operation: () => Promise<T>): Promise<T> {
    this.length++;
    const result = this.#last.then(pauseIfDue).then(operation);
    const onEnd = (): void => void this.length--;
    this.#last = result.then(onEnd, onEnd);
    return result;
  }

  /** Resolves when every operation so far has ended. */
  settled(): Promise<unknown> {
    return this.#last;
  }
}

/** It is made out here, so that it keeps neither the queue nor the adapter alive. */
function removerOf(ofAdapter: Map<string, WeakRef<StorageQueue>>, scope: string): () => void {
  return () => void (ofAdapter.get(scope)?.deref() || ofAdapter.delete(scope));
}
