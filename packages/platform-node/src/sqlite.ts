import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { DatabaseSync, SQLInputValue, StatementSync } from 'node:sqlite';
import { fits, type StorageAdapter } from '@alcove/host';
import { AlcoveError } from '@alcove/protocol';

const FORMAT = 1;

/** Triggers keep each scope's total, so that a write need not add up all its entries. */
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS entries (
    scope TEXT NOT NULL, key TEXT NOT NULL, size INTEGER NOT NULL, expires_at INTEGER, value BLOB NOT NULL,
    PRIMARY KEY (scope, key)
  );
  CREATE INDEX IF NOT EXISTS expiry ON entries (scope, expires_at) WHERE expires_at IS NOT NULL;
  CREATE TABLE IF NOT EXISTS usage (scope TEXT PRIMARY KEY, bytes INTEGER NOT NULL);
  CREATE TRIGGER IF NOT EXISTS added AFTER INSERT ON entries BEGIN
    INSERT INTO usage VALUES (new.scope, new.size) ON CONFLICT DO UPDATE SET bytes = bytes + new.size;
  END;
  CREATE TRIGGER IF NOT EXISTS removed AFTER DELETE ON entries BEGIN
    UPDATE usage SET bytes = bytes - old.size WHERE scope = old.scope;
  END;
  PRAGMA user_version = ${FORMAT};
`;

const LIVE = '(expires_at IS NULL OR expires_at > ?)';

function openDatabase(file: string): DatabaseSync {
  const database = new (process.getBuiltinModule('node:sqlite').DatabaseSync)(file, { timeout: 5000 });
  try {
    const format = Number(database.prepare('PRAGMA user_version').get()?.user_version);
    if (format > FORMAT) {
      throw new AlcoveError(
        'VERSION_MISMATCH',
        `The storage has format ${format}, and this version of Alcove reads format ${FORMAT}. Upgrade Alcove.`,
      );
    }
    // A commit has reached the operating system when it returns, so it outlives this process.
    database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;');
    if (format < FORMAT) database.exec(`BEGIN IMMEDIATE; ${SCHEMA} COMMIT;`);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Storage in `storage.sqlite` under `folder`, which is made on the first write. */
export function sqliteStorage(folder: string): StorageAdapter {
  const file = join(folder, 'storage.sqlite');
  const statements = new Map<string, StatementSync>();
  let database: DatabaseSync | undefined;

  const query = (sql: string, ...values: SQLInputValue[]): Record<string, unknown>[] => {
    if (!database && !existsSync(file)) return [];
    database ??= openDatabase(file);
    const statement = statements.get(sql) ?? database.prepare(sql);
    statements.set(sql, statement);
    return statement.all(...values);
  };
  const remove = (scope: string, key: string): unknown =>
    query('DELETE FROM entries WHERE scope = ? AND key = ?', scope, key);

  return {
    async get(scope, key) {
      return query(
        `SELECT value FROM entries WHERE scope = ? AND key = ? AND ${LIVE}`,
        scope,
        key,
        Date.now(),
      )[0]?.value as Uint8Array | undefined;
    },
    keys: async (scope) =>
      query(`SELECT key FROM entries WHERE scope = ? AND ${LIVE}`, scope, Date.now()).map(
        ({ key }) => key as string,
      ),
    delete: async (scope, key) => void remove(scope, key),
    async set(scope, key, value, write) {
      if (!database) {
        try {
          mkdirSync(folder, { recursive: true, mode: 0o700 });
        } catch (error) {
          throw new Error(
            `The host's \`dataDir\` cannot be made (${(error as NodeJS.ErrnoException).code}).`,
          );
        }
        database = openDatabase(file);
      }
      query('BEGIN IMMEDIATE');
      try {
        query('DELETE FROM entries WHERE scope = ? AND expires_at <= ?', scope, Date.now());
        const used = Number(query('SELECT bytes FROM usage WHERE scope = ?', scope)[0]?.bytes ?? 0);
        const replaced = Number(
          query('SELECT size FROM entries WHERE scope = ? AND key = ?', scope, key)[0]?.size ?? 0,
        );
        const hasRoom = fits(write, used, replaced);
        if (hasRoom) {
          remove(scope, key);
          query(
            'INSERT INTO entries VALUES (?, ?, ?, ?, ?)',
            scope,
            key,
            write.size,
            write.expiresAt ?? null,
            value,
          );
        }
        query('COMMIT');
        return hasRoom;
      } finally {
        if (database.isTransaction) query('ROLLBACK');
      }
    },
    async close() {
      statements.clear();
      database?.close();
      database = undefined;
    },
  };
}
