import type { GroupOutcome, StorageChange, StorageGroup, StoragePage } from '@alcove/host';
import { areEqual, deletion, fits, isLive } from '@alcove/host/storage/adapter';
import type { Adapter } from '@alcove/host/storage/built-in-adapter';
import { firstRows, READ_AT_ONCE, REMOVED_AT_ONCE } from '@alcove/host/storage/steps';
import { adapterOver, type Store } from '@alcove/host/storage/store';
import type { AlcoveError, StorageRange } from '@alcove/protocol';
import { databaseNamed, resultOf, type Stores } from './database.ts';

interface StoredEntry {
  scope: string;
  key: string;
  size: number;
  expiresAt?: number | undefined;
}

/** It sorts after the rest of every key. */
const LAST_TEXT = '\uffff'.repeat(1024);

/** An array sorts after every string. */
const wholeScope = (scope: string): IDBKeyRange => IDBKeyRange.bound([scope], [scope, []]);
const expiredOf = (scope: string): IDBKeyRange => IDBKeyRange.bound([scope, 0], [scope, Date.now()]);

/** Makes a few requests at a time, because making one takes the page's own thread. */
async function inSteps<Item, Result>(
  items: Item[],
  request: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += REMOVED_AT_ONCE)
    results.push(...(await Promise.all(items.slice(start, start + REMOVED_AT_ONCE).map(request))));
  return results;
}

async function get({ entries, values }: Stores, scope: string, key: string): Promise<Uint8Array | undefined> {
  const [entry, value] = await Promise.all([
    resultOf(entries.get([scope, key])),
    resultOf(values.get([scope, key])),
  ]);
  return entry && isLive(entry) ? value : undefined;
}

/** A scope without a total has its entries added up. */
async function usedBytes({ entries, usage }: Stores, scope: string): Promise<number> {
  const total: number | undefined = await resultOf(usage.get(scope));
  if (total !== undefined) return total;
  for (let bytes = 0, range = wholeScope(scope); ; ) {
    const some: StoredEntry[] = await resultOf(entries.getAll(range, READ_AT_ONCE));
    for (const { size } of some) bytes += size;
    if (some.length < READ_AT_ONCE) return bytes;
    range = IDBKeyRange.bound([scope, some.at(-1)?.key], [scope, []], true);
  }
}

async function readRange(
  { entries, values }: Stores,
  scope: string,
  range: StorageRange,
): Promise<StoragePage> {
  const { prefix, after, limit } = range;
  const isAfter = after !== undefined && after >= prefix;
  const [low, high] = [isAfter ? after : prefix, prefix + LAST_TEXT];
  const upTo = (last: string): IDBKeyRange => IDBKeyRange.bound([scope, low], [scope, last], isAfter);
  const found: StoredEntry[] = low < high ? await resultOf(entries.getAll(upTo(high), limit)) : [];
  const { rows, next } = firstRows(found, range);
  const last = rows.at(-1);
  const bytes: Uint8Array[] = last && range.values ? await resultOf(values.getAll(upTo(last.key))) : [];
  return {
    entries: rows.flatMap((row, index) => (isLive(row) ? [{ key: row.key, value: bytes[index] }] : [])),
    next,
  };
}

/** Without `keepsTotal` it puts nothing for a deletion, which a browser then allows when the site is out of room. */
async function writeGroup(
  stores: Stores,
  scope: string,
  { expected, changes, maxBytes }: StorageGroup,
  keepsTotal: boolean,
): Promise<GroupOutcome> {
  const { entries, values, usage } = stores;
  const growthOf = async ({ key, size }: StorageChange): Promise<number> =>
    size - ((await resultOf(entries.get([scope, key])))?.size ?? 0);
  const [unchanged, growths, used] = await Promise.all([
    inSteps(expected, async ({ key, value }) => areEqual(await get(stores, scope, key), value)),
    inSteps(changes, growthOf),
    keepsTotal ? usedBytes(stores, scope) : 0,
  ]);
  if (unchanged.includes(false)) return 'changed';
  const growth = growths.reduce((sum, each) => sum + each, 0);
  if (!fits(growth, used, maxBytes)) return 'full';
  if (!keepsTotal || used + growth === 0) usage.delete(scope);
  else usage.put(used + growth, scope);
  await inSteps(changes, ({ key, value, size, expiresAt }): Promise<unknown> => {
    if (value) entries.put({ scope, key, size, expiresAt } satisfies StoredEntry);
    else entries.delete([scope, key]);
    return value ? resultOf(values.put(value, [scope, key])) : resultOf(values.delete([scope, key]));
  });
  return 'written';
}

function indexedDbStore(name: string): Store {
  const { transact, close } = databaseNamed(name);
  /** The sweep goes on after this scope. */
  let swept = '';

  const remove = <T>(work: (stores: Stores, keepsTotal: boolean) => Promise<T>): Promise<T> =>
    transact('readwrite', (stores) => work(stores, true)).catch((error: AlcoveError) => {
      if (error.code !== 'LIMIT_EXCEEDED') throw error;
      return transact('readwrite', (stores) => work(stores, false));
    });
  const removeExpired = (scope: string): Promise<boolean> =>
    remove(async (stores, keepsTotal) => {
      const ended: StoredEntry[] = await resultOf(
        stores.entries.index('expiry').getAll(expiredOf(scope), REMOVED_AT_ONCE),
      );
      const changes = ended.map(({ key }) => deletion(key));
      if (changes.length > 0)
        await writeGroup(stores, scope, { expected: [], changes, maxBytes: 0 }, keepsTotal);
      return changes.length > 0;
    });
  const nextToSweep = async ({ entries }: Stores): Promise<string | undefined> => {
    for (let looked = 0; looked < REMOVED_AT_ONCE; looked++) {
      const first: StoredEntry | undefined = await resultOf(
        entries.index('expiry').get(IDBKeyRange.lowerBound([swept, []])),
      );
      if (first && !isLive(first)) return first.scope;
      swept = first?.scope ?? '';
      if (!first) break;
    }
    return undefined;
  };

  return {
    get: (scope, key) => transact('readonly', (stores) => get(stores, scope, key)),
    usedBytes: (scope) => transact('readonly', (stores) => usedBytes(stores, scope)),
    readRange: (scope, range) => transact('readonly', (stores) => readRange(stores, scope, range)),
    writeGroup: (scope, group) =>
      group.changes.some(({ value }) => value)
        ? transact('readwrite', (stores) => writeGroup(stores, scope, group, true))
        : remove((stores, keepsTotal) => writeGroup(stores, scope, group, keepsTotal)),
    removeExpired,
    removeAny: (scope) =>
      transact('readwrite', async ({ entries, values, usage }) => {
        for (const store of [entries, values]) store.delete(wholeScope(scope));
        usage.delete(scope);
        return false;
      }),
    async sweepExpired() {
      const scope = await transact('readonly', nextToSweep);
      return scope !== undefined && removeExpired(scope);
    },
    close,
  };
}

export const indexedDbAdapter = (name: string): Adapter => adapterOver(indexedDbStore(name));
