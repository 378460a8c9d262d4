import { join } from 'node:path';
import type { SQLInputValue } from 'node:sqlite';
import type { GroupOutcome, StorageAdapter, StorageGroup, StoragePage } from '@alcove/host';
import { areEqual, fits, isLive } from '@alcove/host/storage/adapter';
import { firstRows, pauseIfDue, REMOVED_AT_ONCE, STEP_BYTES } from '@alcove/host/storage/steps';
import { adapterOver } from '@alcove/host/storage/store';
import { type AlcoveError, messageOf, type StorageRange } from '@alcove/protocol';
import type { Connection, Row } from './connection.ts';
import { SqliteFile } from './file.ts';
import { inKeyOrder, partsOf } from './key-order.ts';
import { vacuum } from './vacuum.ts';

interface EntryRow {
  key: string;
  size: number;
  expiresAt: number | null;
  value: Uint8Array | undefined;
}

/** This row of `usage` is no scope's. It counts the erasures whose bytes may still be in the files. */
const ERASURES = '';
/** The log of so many removals fits in the reserve. */
const REMOVED_ON_FULL_DISK = 4;

const IN_RANGE =
  'FROM entries WHERE scope = ? AND key >= CAST(? AS TEXT) AND key < CAST(? AS TEXT) ORDER BY entries.key';
/** Node 22 and Deno cut a text off at U+0000, so a key with one is read as bytes. */
const KEY = "CASE WHEN instr(CAST(key AS BLOB), x'00') THEN CAST(key AS BLOB) ELSE key END AS key";
const KEYS = `SELECT ${KEY}, size, expires_at AS expiresAt ${IN_RANGE}`;
const ENTRIES = `SELECT ${KEY}, size, expires_at AS expiresAt, value ${IN_RANGE}`;
const FIRST_EXPIRY =
  'SELECT scope, expires_at FROM entries INDEXED BY expiry WHERE scope > ? AND expires_at IS NOT NULL ORDER BY scope, expires_at LIMIT 1';

function get(connection: Connection, scope: string, key: string): Uint8Array | undefined {
  const sql =
    'SELECT value FROM entries WHERE scope = ? AND key = ? AND (expires_at IS NULL OR expires_at > ?)';
  return connection.query(sql, scope, key, Date.now())[0]?.value as Uint8Array | undefined;
}

function sizeOf(connection: Connection, scope: string, key: string): number | undefined {
  const [row] = connection.query('SELECT size FROM entries WHERE scope = ? AND key = ?', scope, key);
  return row?.size as number | undefined;
}

function usageOf(connection: Connection, scope: string): number | undefined {
  return connection.query('SELECT bytes FROM usage WHERE scope = ?', scope)[0]?.bytes as number | undefined;
}

function* withTextKeys(rows: Iterable<Row>): Iterable<EntryRow> {
  for (const row of rows) {
    if (typeof row.key !== 'string') row.key = Buffer.from(row.key as Uint8Array).toString();
    yield row as unknown as EntryRow;
  }
}

async function readRange(file: SqliteFile, scope: string, range: StorageRange): Promise<StoragePage> {
  for (let parts = partsOf(range); parts.length > 0; await pauseIfDue()) {
    const step = await file.read((connection) => {
      const scan = (low: Buffer, high: Buffer): Iterable<EntryRow> =>
        withTextKeys(connection.iterate(range.values ? ENTRIES : KEYS, scope, low, high));
      // A copy, because a read that meets a lock is done again.
      const left = [...parts];
      return { ...firstRows(inKeyOrder(left, scan), range), left };
    });
    const last = step?.rows.at(-1);
    parts = step?.left ?? [];
    if (step && last)
      return { entries: step.rows.filter(isLive), next: parts.length > 0 ? last.key : step.next };
  }
  return { entries: [], next: undefined };
}

function* writeGroup(
  connection: Connection,
  scope: string,
  { expected, changes, maxBytes }: StorageGroup,
): Generator<void, GroupOutcome> {
  for (const { key, value } of expected) {
    if (!areEqual(get(connection, scope, key), value)) return 'changed';
    yield;
  }
  let growth = 0;
  for (const { key, size } of changes) {
    growth += size - (sizeOf(connection, scope, key) ?? 0);
    yield;
  }
  if (growth > 0 && !fits(growth, usageOf(connection, scope) ?? 0, maxBytes)) return 'full';
  for (const { key, value, size, expiresAt = null } of changes) {
    connection.query('DELETE FROM entries WHERE scope = ? AND key = ?', scope, key);
    if (value)
      connection.query('INSERT INTO entries VALUES (?, ?, ?, ?, ?)', scope, key, size, expiresAt, value);
    yield;
  }
  return 'written';
}

/** Storage in `storage.sqlite` under `folder`, which is made on the first write. */
export function sqliteStorage(folder: string): StorageAdapter {
  const path = join(folder, 'storage.sqlite');
  const file = new SqliteFile(path);
  /** The sweep goes on after this scope. */
  let swept = '';

  const execute = (sql: string, ...values: SQLInputValue[]): Promise<void> =>
    file.write(function* (connection) {
      yield void connection.query(sql, ...values);
    });

  /** Removes a few of a scope's entries that end by `time`, or of all. Resolves to whether there was anything to remove. */
  const removeSome = async (scope: string, time?: number): Promise<boolean> => {
    const select = `SELECT rowid, size FROM entries WHERE scope = ? ${time === undefined ? '' : 'AND expires_at <= ?'} LIMIT ?`;
    const values = time === undefined ? [scope] : [scope, time];
    const isDue = (connection: Connection): boolean =>
      connection.query(select, ...values, 1).length > 0 || usageOf(connection, scope) === 0;
    if (!(await file.read(isDue))) return false;
    const remove = (most: number): Promise<void> =>
      file.write(function* (connection) {
        let bytes = 0;
        for (const { rowid, size } of connection.query(select, ...values, most)) {
          yield void connection.query('DELETE FROM entries WHERE rowid = ?', rowid as number);
          bytes += size as number;
          if (bytes >= STEP_BYTES) break;
        }
        connection.query('DELETE FROM usage WHERE scope = ? AND bytes = 0', scope);
      });
    await remove(REMOVED_AT_ONCE).catch((error: AlcoveError) => {
      if (error.code !== 'LIMIT_EXCEEDED') throw error;
      return remove(REMOVED_ON_FULL_DISK);
    });
    return true;
  };
  const removeExpired = (scope: string): Promise<boolean> => removeSome(scope, Date.now());

  const nextToSweep = (connection: Connection): string | undefined => {
    for (let looked = 0; looked < REMOVED_AT_ONCE; looked++) {
      const [first] = connection.query(FIRST_EXPIRY, swept) as { scope: string; expires_at: number }[];
      if (first && first.expires_at <= Date.now()) return first.scope;
      swept = first?.scope ?? '';
      if (!first) break;
    }
    return undefined;
  };

  return adapterOver({
    get: (scope, key) => file.read((connection) => get(connection, scope, key)),
    usedBytes: async (scope) => (await file.read((connection) => usageOf(connection, scope))) ?? 0,
    readRange: (scope, range) => readRange(file, scope, range),
    async writeGroup(scope, group) {
      const [only, second] = group.changes;
      // Deleting what is not there makes no folder, and takes no lock.
      if (only && !only.value && !second && group.expected.length === 0) {
        const size = await file.read((connection) => sizeOf(connection, scope, only.key));
        if (size === undefined) return 'written';
      }
      return file.write((connection) => writeGroup(connection, scope, group));
    },
    removeExpired,
    async removeAny(scope) {
      if (await removeSome(scope)) return true;
      // The files may hold entries that were deleted long ago, so this counts even if it has found none.
      if (await file.read(() => true))
        await execute(
          'INSERT INTO usage VALUES (?, 1) ON CONFLICT DO UPDATE SET bytes = bytes + 1',
          ERASURES,
        );
      return false;
    },
    async sweepExpired() {
      const scope = await file.read(nextToSweep);
      return scope !== undefined && removeExpired(scope);
    },
    async close() {
      // A database that cannot be read has been reported to those who used it.
      const erasures = await file.read((connection) => usageOf(connection, ERASURES)).catch(() => undefined);
      try {
        if (erasures === undefined) return;
        await vacuum(path);
        await execute('DELETE FROM usage WHERE scope = ? AND bytes = ?', ERASURES, erasures);
      } catch (error) {
        throw new Error(
          `Erased data may still be in the files of \`dataDir\`, which could not be rewritten: ${messageOf(error)}. The next shutdown tries again.`,
        );
      } finally {
        file.close();
      }
    },
  });
}
