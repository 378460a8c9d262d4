import type { StorageRange } from '@alcove/protocol';
import sortedBTree from 'sorted-btree';
import { areEqual, deletion, fits, isLive, type StorageChange } from './adapter.ts';
import type { Adapter } from './built-in-adapter.ts';
import { firstRows, pauseIfDue, REMOVED_AT_ONCE } from './steps.ts';
import { adapterOver, type Store } from './store.ts';

// The package is CommonJS, so a bundler that follows Node's rules gives all its exports as the default.
const BTree = (sortedBTree as unknown as { default?: typeof sortedBTree }).default ?? sortedBTree;

/** One scope's entries. A copy takes no time, because the trees share their nodes until one is changed. */
class Entries {
  bytes = 0;
  #byKey = new BTree<string, StorageChange>();
  #byExpiry = new BTree<StorageChange, undefined>(
    undefined,
    (a, b) => Number(a.expiresAt) - Number(b.expiresAt) || Number(a.key > b.key) - Number(a.key < b.key),
  );

  get empty(): boolean {
    return this.#byKey.size === 0;
  }

  copy(): Entries {
    const copy = new Entries();
    copy.bytes = this.bytes;
    copy.#byKey = this.#byKey.clone();
    copy.#byExpiry = this.#byExpiry.clone();
    return copy;
  }

  get(key: string): Uint8Array | undefined {
    const entry = this.#byKey.get(key);
    return entry && isLive(entry) ? entry.value : undefined;
  }

  *inRange({ prefix, after }: StorageRange): Iterable<StorageChange> {
    for (const [key, entry] of this.#byKey.entries(after !== undefined && after > prefix ? after : prefix)) {
      if (!key.startsWith(prefix)) return;
      if (key !== after) yield entry;
    }
  }

  expired(): string[] {
    const keys: string[] = [];
    for (const entry of this.#byExpiry.keys())
      if (isLive(entry) || keys.push(entry.key) >= REMOVED_AT_ONCE) break;
    return keys;
  }

  apply(change: StorageChange): void {
    const replaced = this.#byKey.get(change.key);
    this.bytes += change.size - (replaced?.size ?? 0);
    if (replaced?.expiresAt !== undefined) this.#byExpiry.delete(replaced);
    if (change.expiresAt !== undefined) this.#byExpiry.set(change, undefined);
    if (change.value) this.#byKey.set(change.key, change);
    else this.#byKey.delete(change.key);
  }
}

function memoryStore(): Store {
  const none = new Entries();
  /** What is in here is never changed. A write makes a copy, and puts that in its place when it is complete. */
  const scopes = new Map<string, Entries>();
  let unswept = scopes.keys();
  const entriesOf = (scope: string): Entries => scopes.get(scope) ?? none;

  const store: Store = {
    get: async (scope, key) => entriesOf(scope).get(key),
    usedBytes: async (scope) => entriesOf(scope).bytes,
    async readRange(scope, range) {
      const { rows, next } = firstRows(entriesOf(scope).inRange(range), range);
      return { entries: rows.filter(isLive), next };
    },
    async writeGroup(scope, group) {
      const before = entriesOf(scope);
      if (!group.expected.every(({ key, value }) => areEqual(before.get(key), value))) return 'changed';
      const after = before.copy();
      for (const [index, change] of group.changes.entries()) {
        after.apply(change);
        if (index >= REMOVED_AT_ONCE) await pauseIfDue();
      }
      if (entriesOf(scope) !== before) return store.writeGroup(scope, group);
      if (!fits(after.bytes - before.bytes, before.bytes, group.maxBytes)) return 'full';
      if (after.empty) scopes.delete(scope);
      else scopes.set(scope, after);
      return 'written';
    },
    async removeExpired(scope) {
      const changes = entriesOf(scope).expired().map(deletion);
      if (changes.length > 0) await store.writeGroup(scope, { expected: [], changes, maxBytes: 0 });
      return changes.length > 0;
    },
    async removeAny(scope) {
      scopes.delete(scope);
      return false;
    },
    async sweepExpired() {
      for (let looked = 0; looked < REMOVED_AT_ONCE; looked++) {
        const { value: scope } = unswept.next();
        if (scope === undefined) {
          unswept = scopes.keys();
          break;
        }
        if (!(await store.removeExpired(scope))) continue;
        while (await store.removeExpired(scope)) await pauseIfDue();
        return true;
      }
      return false;
    },
    async close() {},
  };
  return store;
}

export const memoryAdapter = (): Adapter => adapterOver(memoryStore());
