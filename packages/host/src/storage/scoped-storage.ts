import {
  AlcoveError,
  quote,
  type RunChange,
  type StorageOperations,
  type StorageRange,
} from '@alcove/protocol';
import { serialize } from '@alcove/rpc';
import { deserialize } from '@alcove/rpc/codec/read-stored';
import { deletion, type StorageChange, type StorageEntry, sizeOf } from './adapter.ts';
import type { HostStorage } from './host-storage.ts';
import { StorageQueue } from './queue.ts';
import { pauseIfDue, READ_AT_ONCE, STEP_BYTES } from './steps.ts';
import type { Data } from './stored-data.ts';
import { runUpdate } from './update.ts';

/** `alcove/installs` keeps this key among a plugin's data. Neither the plugin nor the application can see or change it. */
export const INSTALL_KEY = '\u0001alcove.install';

const MAX_KEY_LENGTH = 1024;
/** What an entry is counted as on top of its key and value, in memory and in a message. */
const BYTES_PER_ENTRY = 32;

/** A sandbox, or the application. */
export interface StorageUser {
  plugin: string;
  limits(): { storageBytes: number; callMs: number; messageBytes: number };
  /** Sees each operation as it is made. */
  track(operation: Promise<unknown>): void;
  /** Counts bytes that are kept for it, or throws. Returns a function that gives them back. */
  hold(bytes: number): () => void;
  /** Throws if nobody is left to take a result. */
  assertListening(): void;
}

const bytesOf = ({ key, value }: StorageEntry): number => key.length + (value?.length ?? 0) + BYTES_PER_ENTRY;

/** One plugin's data in one tenant, as values, for one user. */
export class ScopedStorage implements StorageOperations {
  readonly queue: StorageQueue;
  /** What an operation works on, once its turn has come. */
  data: Data;
  readonly #user: StorageUser;

  constructor(queue: StorageQueue, user: StorageUser) {
    this.queue = queue;
    this.data = queue.data;
    this.#user = user;
  }

  /** The host's tenant must have an id. */
  static open(host: HostStorage, user: Omit<StorageUser, 'track'>): ScopedStorage {
    return new ScopedStorage(StorageQueue.of(...host.scope(user.plugin)), {
      ...user,
      track: (operation) => host.track(operation),
    });
  }

  get(key: string): Promise<unknown> {
    this.#checkKey(key);
    return this.#made(
      this.queue.run(async () => {
        const bytes = await this.#read(key);
        return bytes && deserialize(bytes);
      }),
    );
  }

  set(key: string, ttlMs: number | undefined, value: unknown): Promise<void> {
    // The value becomes bytes now, so that its caller may go on changing it.
    return this.setBytes(key, ttlMs, serialize(value, 'value'));
  }

  setBytes(key: string, ttlMs: number | undefined, bytes: Promise<Uint8Array>): Promise<void> {
    bytes.catch(() => {});
    this.#checkKey(key);
    return this.#made(
      this.queue.run(async () => void (await this.#write(changeOf(key, await bytes, ttlMs)))),
    );
  }

  delete(key: string): Promise<void> {
    this.#checkKey(key);
    return this.#made(this.queue.run(async () => void (await this.#write(deletion(key)))));
  }

  update(key: string, ttlMs: number | undefined, run: RunChange): Promise<void> {
    this.#checkKey(key);
    return this.#made(
      runUpdate({
        key,
        queue: this.queue,
        run,
        longestMs: this.#user.limits().callMs,
        hold: this.#user.hold,
        changeTo: async (value) =>
          value === undefined ? deletion(key) : changeOf(key, await serialize(value, 'value'), ttlMs),
        read: () => this.#read(key),
        swap: (before, change) => this.#write(change, [{ key, value: before }]),
      }),
    );
  }

  read(range: StorageRange, add: (part: unknown[]) => unknown): Promise<unknown[]> {
    this.#checkKey(range.prefix);
    this.#checkKey(range.after ?? '');
    const releases: (() => void)[] = [];
    const collected = this.queue.run(() => this.#collect(range, releases));
    return this.#made(
      collected
        .then((entries) => this.#handOver(entries, range.values, add))
        .finally(() => {
          for (const release of releases) release();
        }),
    );
  }

  #read(key: string): Promise<Uint8Array | undefined> {
    this.#user.assertListening();
    return this.data.get(key);
  }

  async #write(change: StorageChange, expected: StorageEntry[] = []): Promise<boolean> {
    const maxBytes = this.#user.limits().storageBytes;
    const outcome = await this.data.write({ expected, changes: [change], maxBytes });
    if (outcome !== 'full') return outcome === 'written';
    const message = `${quote(this.#user.plugin)} cannot store ${quote(change.key)}: it would pass \`limits.storageBytes\` (${maxBytes}). Delete something first.`;
    throw new AlcoveError('LIMIT_EXCEEDED', message);
  }

  async #collect(range: StorageRange, releases: (() => void)[]): Promise<StorageEntry[]> {
    const entries: StorageEntry[] = [];
    this.#user.assertListening();
    if (range.limit === 0) return entries;
    for await (const page of this.data.pages(range)) {
      const wanted = page.filter(({ key }) => key !== INSTALL_KEY).slice(0, range.limit - entries.length);
      releases.push(this.#user.hold(wanted.reduce((bytes, entry) => bytes + bytesOf(entry), 0)));
      for (const entry of wanted) entries.push(entry);
      if (entries.length === range.limit) break;
    }
    return entries;
  }

  /** In parts, because it takes long to decode and send a large result. Returns the last part. */
  async #handOver(
    entries: StorageEntry[],
    values: boolean,
    add: (part: unknown[]) => unknown,
  ): Promise<unknown[]> {
    // JSON may need six bytes for one character of a key.
    const partBytes = Math.min(STEP_BYTES, this.#user.limits().messageBytes / 8);
    let part: unknown[] = [];
    let bytes = 0;
    for (const entry of entries) {
      const entryBytes = values ? bytesOf(entry) : entry.key.length + BYTES_PER_ENTRY;
      if (part.length === READ_AT_ONCE || (part.length > 0 && bytes + entryBytes > partBytes)) {
        await add(part);
        await pauseIfDue();
        [part, bytes] = [[], 0];
      }
      part.push(values ? { key: entry.key, value: valueOfEntry(entry) } : entry.key);
      bytes += entryBytes;
    }
    return part;
  }

  #checkKey(key: string): void {
    if (key === INSTALL_KEY)
      throw new AlcoveError('CONTRACT', `The storage key ${quote(key)} is reserved.`, {
        plugin: this.#user.plugin,
      });
    // A database would store two keys with different broken surrogates as the same one.
    if (key.length <= MAX_KEY_LENGTH && key.isWellFormed()) return;
    const message = `A storage key must be valid text of at most ${MAX_KEY_LENGTH} characters.`;
    throw new AlcoveError(key.isWellFormed() ? 'LIMIT_EXCEEDED' : 'CONTRACT', message, {
      plugin: this.#user.plugin,
    });
  }

  #made<T>(operation: Promise<T>): Promise<T> {
    this.#user.track(operation);
    return operation.catch((error) => {
      if (error instanceof AlcoveError) error.plugin ??= this.#user.plugin;
      throw error;
    });
  }
}

function changeOf(key: string, value: Uint8Array, ttlMs: number | undefined): StorageChange {
  const expiresAt =
    ttlMs === undefined ? undefined : Math.min(Math.ceil(Date.now() + ttlMs), Number.MAX_SAFE_INTEGER);
  return { key, value, size: sizeOf(key, value), expiresAt };
}

/** The error names the key, since its reader has not. */
function valueOfEntry({ key, value }: StorageEntry): unknown {
  try {
    return deserialize(value as Uint8Array);
  } catch (error) {
    const { code, message } = error as AlcoveError;
    throw new AlcoveError(code, `${quote(key)} cannot be read. ${message}`);
  }
}
