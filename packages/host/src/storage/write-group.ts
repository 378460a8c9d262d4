import { AlcoveError, type StorageRange } from '@alcove/protocol';
import {
  areEqual,
  fits,
  type GroupOutcome,
  isInRange,
  isLive,
  type StorageChange,
  type StorageEntry,
  type StorageGroup,
  sizeOf,
} from './adapter.ts';
import { StorageReads } from './reads.ts';
import type { Data, StoredData, Watcher } from './stored-data.ts';

/** `limits.storageBytes` bounds a group's values, but not its deletions, nor the memory that each change takes. */
const MAX_KEY_BYTES = 48 * 1024 * 1024;
const BYTES_PER_CHANGE = 128;

/**
 * Writes that take effect whole, at `commit`, or not at all. Until then they are kept in memory, and only the group's own
 * reads see them.
 *
 * A key that the group has read and then written must be unchanged at the commit. Say that two processes both move
 * `folder` to `v2:folder`. The second commit finds `folder` gone, and does not put its old value over a newer one.
 */
export class WriteGroup implements Data, Watcher {
  readonly reads = new StorageReads();
  /** Whether this process has changed something that the group has read. */
  stale = false;
  readonly #stored: StoredData;
  readonly #changes = new Map<string, StorageChange>();
  /** The keys of `#changes`. They are sorted when a range is read, which is quick if few have been added since. */
  readonly #keys: string[] = [];
  /** What must still be stored at the commit, for `update` and for a `set` or `delete` after a read. */
  readonly #expected = { updated: [] as StorageEntry[], read: [] as StorageEntry[] };
  #storedBytes: number | undefined;
  #growth = 0;
  #keyBytes = 0;
  #erased = false;
  #closed = false;

  constructor(stored: StoredData) {
    this.#stored = stored;
    stored.watchers.add(this);
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    const change = this.#changes.get(key);
    if (change) return isLive(change) ? change.value : undefined;
    const value = await this.#stored.get(key);
    this.reads.noteValue({ key, value });
    return value;
  }

  async *pages(range: StorageRange): AsyncIterable<StorageEntry[]> {
    const { prefix, values } = range;
    this.reads.noteKeys(prefix);
    const own = this.#keys.sort().filter((key) => isInRange(key, range));
    let given = 0;
    const ownUpTo = (last?: string): StorageEntry[] => {
      const entries: StorageEntry[] = [];
      for (; given < own.length && (last === undefined || (own[given] as string) <= last); given++) {
        const change = this.#changes.get(own[given] as string);
        if (change?.value && isLive(change)) entries.push(change);
      }
      return entries;
    };
    for await (const page of this.#stored.pages(range)) {
      const unchanged = page.filter(({ key }) => !this.#changes.has(key));
      if (values) for (const entry of unchanged) this.reads.noteValue(entry);
      yield unchanged.concat(ownUpTo(page.at(-1)?.key ?? '')).sort((a, b) => (a.key < b.key ? -1 : 1));
    }
    yield ownUpTo();
  }

  /** It takes one change at a time, and an expected value only for that key. */
  async write({ expected: [expected], changes, maxBytes }: StorageGroup): Promise<GroupOutcome> {
    if (this.#closed) return 'written';
    const change = changes[0] as StorageChange;
    const { key } = change;
    const earlier = this.#changes.get(key);
    const present = earlier ? await this.get(key) : await this.#stored.get(key);
    if (expected && !areEqual(present, expected.value)) return 'changed';
    const growth = change.size - (earlier?.size ?? sizeOf(key, present));
    if (growth > 0) this.#storedBytes ??= await this.#stored.usedBytes();
    if (!fits(growth, (this.#storedBytes ?? 0) + this.#growth, maxBytes)) return 'full';
    if (!earlier) this.#addKey(key, expected);
    this.#changes.set(key, change);
    this.#growth += growth;
    return 'written';
  }

  /** With `onlyUpdates`, a key that was read and then written with `set` or `delete` may have changed. */
  async commit(write: Data['write'], maxBytes: number, onlyUpdates: boolean): Promise<GroupOutcome> {
    if (this.#erased) return 'changed';
    this.#stored.watchers.delete(this);
    const { updated, read } = this.#expected;
    const changes = [...this.#changes.values()];
    return write({ expected: onlyUpdates ? updated : updated.concat(read), changes, maxBytes });
  }

  /** Drops what has not been committed, and every later write. */
  close(): void {
    this.#closed = true;
    this.#stored.watchers.delete(this);
    this.#changes.clear();
  }

  onChange(change: StorageEntry): void {
    this.stale ||= this.reads.areChangedBy(change);
  }

  /** A commit would bring back what the application has erased. */
  onErase(): void {
    this.stale = true;
    this.#erased = true;
  }

  #addKey(key: string, updated: StorageEntry | undefined): void {
    if (this.#keyBytes + key.length + BYTES_PER_CHANGE > MAX_KEY_BYTES) {
      throw new AlcoveError(
        'LIMIT_EXCEEDED',
        `A new version cannot change more than these ${this.#keys.length} keys before it has started. Change the others afterwards.`,
      );
    }
    this.#keyBytes += key.length + BYTES_PER_CHANGE;
    this.#keys.push(key);
    const { values } = this.reads;
    if (updated) this.#expected.updated.push(updated);
    else if (values.has(key)) this.#expected.read.push({ key, value: values.get(key) });
  }
}
