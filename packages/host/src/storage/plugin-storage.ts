import { AlcoveError, quote } from '@alcove/protocol';
import { deserialize, nextTask, serialize } from '@alcove/rpc';
import type { StorageAdapter } from './adapter.ts';

const MAX_KEY_LENGTH = 1024;
const SLICE_MS = 8;

/** One plugin's storage in one tenant. Its operations take effect in the order in which they were made. */
export class PluginStorage {
  readonly #adapter: StorageAdapter;
  readonly #plugin: string;
  readonly #scope: string;
  readonly #maxBytes: () => number;
  #last: Promise<unknown> = Promise.resolve();
  #sliceStart = 0;

  /** `tenant` holds the ids of the child hosts from the root down. */
  constructor(adapter: StorageAdapter, tenant: string[], plugin: string, maxBytes: () => number) {
    this.#adapter = adapter;
    this.#plugin = plugin;
    // Part of the stored format.
    this.#scope = JSON.stringify([...tenant, plugin]);
    this.#maxBytes = maxBytes;
  }

  get(key: string): Promise<unknown> {
    return this.#inTurn(key, async () => {
      const bytes = await this.#adapter.get(this.#scope, key);
      return bytes ? deserialize(bytes) : undefined;
    });
  }

  set(key: string, ttlMs: number | undefined, value: unknown): Promise<void> {
    return this.#inTurn(key, async () => {
      const bytes = await serialize(value, 'value');
      const size = new TextEncoder().encode(key).length + bytes.length;
      const expiresAt =
        ttlMs === undefined ? undefined : Math.min(Math.ceil(Date.now() + ttlMs), Number.MAX_SAFE_INTEGER);
      if (await this.#adapter.set(this.#scope, key, bytes, { size, expiresAt, maxBytes: this.#maxBytes() }))
        return;
      const message = `${quote(this.#plugin)} cannot store ${quote(key)}: it would pass \`limits.storageBytes\` (${this.#maxBytes()}). Delete something first.`;
      throw new AlcoveError('LIMIT_EXCEEDED', message, { plugin: this.#plugin });
    });
  }

  delete(key: string): Promise<void> {
    return this.#inTurn(key, () => this.#adapter.delete(this.#scope, key));
  }

  keys(prefix: string): Promise<string[]> {
    return this.#inTurn(prefix, async () =>
      (await this.#adapter.keys(this.#scope)).filter((key) => key.startsWith(prefix)).sort(),
    );
  }

  /** Resolves when every operation so far has ended. */
  settled(): Promise<unknown> {
    return this.#last;
  }

  #inTurn<T>(key: string, operation: () => Promise<T>): Promise<T> {
    // A database would store two keys with different broken surrogates as the same one.
    if (key.length > MAX_KEY_LENGTH || !key.isWellFormed()) {
      const message = `A storage key must be valid text of at most ${MAX_KEY_LENGTH} characters.`;
      throw new AlcoveError(key.isWellFormed() ? 'LIMIT_EXCEEDED' : 'CONTRACT', message, {
        plugin: this.#plugin,
      });
    }
    const result = this.#last.then(async () => {
      // A synchronous database would otherwise work through a long queue without a break.
      if (Math.abs(Date.now() - this.#sliceStart) > SLICE_MS) {
        await nextTask();
        this.#sliceStart = Date.now();
      }
      return operation().catch((error) => {
        if (error instanceof AlcoveError) error.plugin ??= this.#plugin;
        throw error;
      });
    });
    this.#last = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}
