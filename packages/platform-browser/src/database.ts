// The IndexedDB database that holds storage.
import { AlcoveError } from '@alcove/protocol';

const FORMAT = 1;

/** Values have a store of their own, so that listing and counting never read one. */
export interface Stores {
  entries: IDBObjectStore;
  values: IDBObjectStore;
  usage: IDBObjectStore;
}

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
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

export interface Database {
  transact<T>(mode: IDBTransactionMode, work: (stores: Stores) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** It is opened on first use. */
export function databaseNamed(name: string): Database {
  let closed = false;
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
    if (closed) throw new AlcoveError('PLUGIN_STOPPED', 'The host has shut down.');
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

  const close = (): Promise<void> => {
    closed = true;
    return drop(opening);
  };
  return { transact, close };
}
