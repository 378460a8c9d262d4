import { fits, type StorageAdapter } from '@alcove/host';
import { AlcoveError } from '@alcove/protocol';

const FORMAT = 1;

/** Values have a store of their own, so that listing and counting never read one. */
interface Stores {
  entries: IDBObjectStore;
  values: IDBObjectStore;
  usage: IDBObjectStore;
}

interface StoredEntry {
  scope: string;
  key: string;
  size: number;
  expiresAt?: number | undefined;
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function isLive(entry: StoredEntry | undefined): entry is StoredEntry {
  return entry !== undefined && (entry.expiresAt ?? Infinity) > Date.now();
}

async function open(name: string): Promise<IDBDatabase> {
  const request = indexedDB.open(name, FORMAT);
  request.onupgradeneeded = () => {
    request.result
      .createObjectStore('entries', { keyPath: ['scope', 'key'] })
      .createIndex('expiry', ['scope', 'expiresAt']);
    request.result.createObjectStore('values');
    request.result.createObjectStore('usage');
  };
  return resultOf(request);
}

function asAlcoveError(error: unknown): AlcoveError {
  const name = (error as Error | null)?.name ?? 'AbortError';
  if (name === 'QuotaExceededError')
    return new AlcoveError(
      'LIMIT_EXCEEDED',
      'The browser has no room left for this site. Delete something first.',
    );
  if (name !== 'VersionError')
    return new AlcoveError('LOAD_FAILED', `The browser's storage has failed (${name}).`);
  return new AlcoveError(
    'VERSION_MISMATCH',
    `The storage has a later format than ${FORMAT}, which this version of Alcove reads. Upgrade Alcove.`,
  );
}

/** Removes entries, and resolves to what the scope then takes. */
async function remove(
  { entries, values, usage }: Stores,
  scope: string,
  gone: StoredEntry[],
): Promise<number> {
  let bytes: number = (await resultOf(usage.get(scope))) ?? 0;
  for (const { key, size } of gone) {
    entries.delete([scope, key]);
    values.delete([scope, key]);
    bytes -= size;
  }
  if (gone.length > 0) usage.put(bytes, scope);
  return bytes;
}

export function indexedDbStorage(name: string): StorageAdapter {
  let opening: Promise<IDBDatabase> | undefined;

  /** The next operation opens the database again. Transactions that have begun still finish. */
  const drop = async (connection: Promise<IDBDatabase> | undefined): Promise<void> => {
    if (opening === connection) opening = undefined;
    (await connection?.catch(() => undefined))?.close();
  };
  const connect = (): Promise<IDBDatabase> => {
    const connection: Promise<IDBDatabase> = open(name).then((database) => {
      // Another tab wants to upgrade or delete it, or the browser has closed it, as when the site's data is cleared.
      database.onversionchange = database.onclose = () => drop(connection);
      return database;
    });
    return connection;
  };

  const transact = async <T>(
    mode: IDBTransactionMode,
    work: (stores: Stores) => Promise<T>,
    again = false,
  ): Promise<T> => {
    opening ??= connect();
    const connection = opening;
    let transaction: IDBTransaction | undefined;
    try {
      const begun = (await connection).transaction(['entries', 'values', 'usage'], mode);
      transaction = begun;
      const committed = new Promise((resolve, reject) => {
        begun.oncomplete = resolve;
        begun.onabort = () => reject(begun.error);
      });
      const store = (storeName: keyof Stores): IDBObjectStore => begun.objectStore(storeName);
      const [result] = await Promise.all([
        work({ entries: store('entries'), values: store('values'), usage: store('usage') }),
        committed,
      ]);
      return result;
    } catch (error) {
      drop(connection);
      // The connection was closing, and its event had not come yet. Nothing has been done.
      if (!transaction && !again && (error as Error).name === 'InvalidStateError')
        return transact(mode, work, true);
      throw asAlcoveError(error);
    }
  };

  return {
    get: (scope, key) =>
      transact('readonly', async ({ entries, values }) =>
        isLive(await resultOf(entries.get([scope, key]))) ? resultOf(values.get([scope, key])) : undefined,
      ),
    keys: (scope) =>
      transact('readonly', async ({ entries }) => {
        // An array sorts after every string.
        const all: StoredEntry[] = await resultOf(entries.getAll(IDBKeyRange.bound([scope], [scope, []])));
        return all.filter(isLive).map(({ key }) => key);
      }),
    delete: (scope, key) =>
      transact(
        'readwrite',
        async (stores) =>
          void (await remove(stores, scope, await resultOf(stores.entries.getAll([scope, key])))),
      ),
    set: (scope, key, value, write) =>
      transact('readwrite', async (stores) => {
        const { entries, values, usage } = stores;
        const ended = await resultOf(
          entries.index('expiry').getAll(IDBKeyRange.bound([scope, 0], [scope, Date.now()])),
        );
        const used = await remove(stores, scope, ended);
        const replaced: number = (await resultOf(entries.get([scope, key])))?.size ?? 0;
        if (!fits(write, used, replaced)) return false;
        entries.put({ scope, key, size: write.size, expiresAt: write.expiresAt } satisfies StoredEntry);
        values.put(value, [scope, key]);
        usage.put(used - replaced + write.size, scope);
        return true;
      }),
    close: () => drop(opening),
  };
}
