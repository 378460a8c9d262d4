import type { StorageRange } from '@alcove/protocol';
import {
  areEqual,
  deletion,
  type GroupOutcome,
  isInRange,
  type StorageAdapter,
  type StorageChange,
  type StorageEntry,
  type StorageGroup,
  sizeOf,
} from './adapter.ts';
import { pauseIfDue, READ_AT_ONCE } from './steps.ts';

/** One scope's entries, as bytes. Its user makes one call at a time. */
export interface Data {
  get(key: string): Promise<Uint8Array | undefined>;
  /** Goes on to the end of the range. Here `limit` only says how many entries the reader is likely to take. */
  pages(range: StorageRange): AsyncIterable<StorageEntry[]>;
  write(group: StorageGroup): Promise<GroupOutcome>;
}

export interface Watcher {
  onChange(change: StorageEntry): void;
  onErase(): void;
}

/** One scope in an adapter. It makes up for the optional methods that the adapter lacks. */
export class StoredData implements Data {
  /** They hear of the changes that this process makes. */
  readonly watchers = new Set<Watcher>();
  readonly #adapter: StorageAdapter;
  readonly #scope: string;

  constructor(adapter: StorageAdapter, scope: string) {
    this.#adapter = adapter;
    this.#scope = scope;
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    return (await this.#adapter.get(this.#scope, key)) ?? undefined;
  }

  /** It is 0 if the adapter cannot tell. */
  async usedBytes(): Promise<number> {
    return (await this.#adapter.usedBytes?.(this.#scope)) ?? 0;
  }

  async *pages(range: StorageRange): AsyncIterable<StorageEntry[]> {
    if (!this.#adapter.readRange) return yield* this.#pagesByKeys(range);
    let { after } = range;
    // Each page is larger than the last, in case the reader is passing over many entries that have ended.
    for (let { limit } = range; ; limit *= 2) {
      const step = { ...range, after, limit: Math.min(limit, READ_AT_ONCE) };
      const { entries, next } = await this.#adapter.readRange(this.#scope, step);
      if (entries.length > 0) yield entries;
      after = next ?? undefined;
      if (after === undefined) return;
      await pauseIfDue();
    }
  }

  async write(group: StorageGroup): Promise<GroupOutcome> {
    const { expected, changes, maxBytes } = group;
    let outcome: GroupOutcome;
    if (expected.length === 0 && changes.length === 1)
      outcome = (await this.#writeOne(changes[0] as StorageChange, maxBytes)) ? 'written' : 'full';
    else outcome = await (this.#adapter.writeGroup?.(this.#scope, group) ?? this.#writeInOrder(group));
    if (outcome !== 'written') return outcome;
    for (const watcher of this.watchers) for (const change of changes) watcher.onChange(change);
    return outcome;
  }

  async erase(): Promise<void> {
    for (const watcher of this.watchers) watcher.onErase();
    if (this.#adapter.eraseScope) return this.#adapter.eraseScope(this.#scope);
    for (const key of await this.#adapter.keys(this.#scope)) {
      await this.#adapter.delete(this.#scope, key);
      await pauseIfDue();
    }
  }

  async *#pagesByKeys(range: StorageRange): AsyncIterable<StorageEntry[]> {
    const keys = (await this.#adapter.keys(this.#scope)).filter((key) => isInRange(key, range)).sort();
    if (!range.values) return yield keys.map((key) => ({ key, value: undefined }));
    for (const key of keys) {
      const value = await this.get(key);
      if (value) yield [{ key, value }];
      await pauseIfDue();
    }
  }

  async #writeOne({ key, value, size, expiresAt }: StorageChange, maxBytes: number): Promise<boolean> {
    if (value) return this.#adapter.set(this.#scope, key, value, { size, expiresAt, maxBytes });
    await this.#adapter.delete(this.#scope, key);
    return true;
  }

  /** If a change fails, those before it are undone. The adapter does not tell expiry times, so those are then lost. */
  async #writeInOrder({ expected, changes, maxBytes }: StorageGroup): Promise<GroupOutcome> {
    for (const { key, value } of expected) if (!areEqual(await this.get(key), value)) return 'changed';
    const steps: { change: StorageChange; undo: StorageChange }[] = [];
    for (const change of changes) {
      const { key } = change;
      const value = changes.length > 1 ? await this.get(key) : undefined;
      steps.push({ change, undo: { ...deletion(key), value, size: sizeOf(key, value) } });
      await pauseIfDue();
    }
    // Whatever makes room comes first.
    steps.sort((a, b) => a.change.size - a.undo.size - (b.change.size - b.undo.size));
    let done = 0;
    try {
      for (const { change } of steps) {
        if (!(await this.#writeOne(change, maxBytes))) return 'full';
        done++;
        await pauseIfDue();
      }
      return 'written';
    } finally {
      if (done < steps.length)
        for (const { undo } of steps.slice(0, done).reverse())
          await this.#writeOne(undo, Number.MAX_SAFE_INTEGER);
    }
  }
}
