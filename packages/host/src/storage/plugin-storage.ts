import { AlcoveError, quote } from '@alcove/protocol';
import { deserialize, nextTask, serialize } from '@alcove/rpc';
import type { StorageAdapter } from './adapter.ts';
import { StorageReads } from './reads.ts';

const MAX_KEY_LENGTH = 1024;
const SLICE_MS = 8;

/** One plugin's storage in one tenant. Its operations take effect in the order in which they were made. */
export class PluginStorage {
  readonly #adapter: StorageAdapter;
  readonly #plugin: string;
  readonly #scope: string;
  readonly #maxBytes: () => number;
  readonly #watched = new Set<StorageReads>();
  #last: Promise<unknown>;
  #sliceStart = 0;

  /** `tenant` holds the ids of the child hosts from the root down. Its operations wait for `first`. */
  constructor(
    adapter: StorageAdapter,
    tenant: string[],
    plugin: string,
    maxBytes: () => number,
    first?: Promise<unknown>,
  ) {
    this.#adapter = adapter;
    this.#plugin = plugin;
    // Part of the stored format.
    this.#scope = JSON.stringify([...tenant, plugin]);
    this.#maxBytes = maxBytes;
    this.#last = first ?? Promise.resolve();
  }

  /** Begins to note what a new version reads. That version passes the result to each of its operations. */
  watch(): StorageReads {
    return new StorageReads(this.#watched, () => this.#last);
  }

  get(key: string, reads?: StorageReads): Promise<unknown> {
    return this.#inTurn(key, async () => {
      const bytes = await this.#adapter.get(this.#scope, key);
      reads?.noteValue(key, bytes ?? undefined);
      return bytes ? deserialize(bytes) : undefined;
    });
  }

  set(key: string, ttlMs: number | undefined, value: unknown, reads?: StorageReads): Promise<void> {
    return this.#inTurn(key, async () => {
      if (reads?.dropsWrites) return;
      const bytes = await serialize(value, 'value');
      const size = new TextEncoder().encode(key).length + bytes.length;
      const expiresAt =
        ttlMs === undefined ? undefined : Math.min(Math.ceil(Date.now() + ttlMs), Number.MAX_SAFE_INTEGER);
      if (await this.#adapter.set(this.#scope, key, bytes, { size, expiresAt, maxBytes: this.#maxBytes() }))
        return this.#noteChange(key, bytes, reads);
      const message = `${quote(this.#plugin)} cannot store ${quote(key)}: it would pass \`limits.storageBytes\` (${this.#maxBytes()}). Delete something first.`;
      throw new AlcoveError('LIMIT_EXCEEDED', message, { plugin: this.#plugin });
    });
  }

  delete(key: string, reads?: StorageReads): Promise<void> {
    return this.#inTurn(key, async () => {
      if (reads?.dropsWrites) return;
      await this.#adapter.delete(this.#scope, key);
      this.#noteChange(key, undefined, reads);
    });
  }

  keys(prefix: string, reads?: StorageReads): Promise<string[]> {
    return this.#inTurn(prefix, async () => {
      reads?.noteKeys(prefix);
      return (await this.#adapter.keys(this.#scope)).filter((key) => key.startsWith(prefix)).sort();
    });
  }

  /** Resolves when every operation so far has ended. */
  settled(): Promise<unknown> {
    return this.#last;
  }

  #noteChange(key: string, bytes: Uint8Array | undefined, writer: StorageReads | undefined): void {
    for (const reads of this.#watched) reads.noteChange(key, bytes, reads === writer);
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
