import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { DatabaseSync, SQLInputValue, StatementSync } from 'node:sqlite';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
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

/** How long an operation waits for another connection's lock. */
const LOCK_MS = 5000;
const LONGEST_PAUSE_MS = 20;
/** SQLite's primary result codes. */
const Code = {
  busy: 5,
  locked: 6,
  readOnly: 8,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  protocol: 15,
  notADatabase: 26,
};

export type Query = (sql: string, ...values: SQLInputValue[]) => Record<string, unknown>[];

function codeOf(error: unknown): number {
  return ((error as { errcode?: number }).errcode ?? 0) & 0xff;
}

function isLock(error: unknown): boolean {
  return [Code.busy, Code.locked, Code.protocol].includes(codeOf(error));
}

/** A plugin sees this error, so it has no path and no cause. */
function asAlcoveError(error: unknown): AlcoveError {
  if (error instanceof AlcoveError) return error;
  if (isLock(error))
    return new AlcoveError(
      'TIMEOUT',
      `Another process has kept the storage locked for ${LOCK_MS} ms. Nothing was changed.`,
    );
  switch (codeOf(error)) {
    case Code.readOnly:
      return new AlcoveError(
        'CAPABILITY_DENIED',
        'The storage is read-only: the host cannot write to its `dataDir`.',
      );
    case Code.full:
      return new AlcoveError(
        'LIMIT_EXCEEDED',
        "The disk of the host's `dataDir` is full. Nothing was changed.",
      );
    case Code.corrupt:
    case Code.notADatabase:
      return new AlcoveError('LOAD_FAILED', "The database in the host's `dataDir` is damaged.");
    case Code.cannotOpen:
      return new AlcoveError('LOAD_FAILED', "The database in the host's `dataDir` cannot be opened.");
  }
  const { errcode, code } = error as { errcode?: number; code?: string };
  return new AlcoveError(
    'LOAD_FAILED',
    `The database in the host's \`dataDir\` has failed (${errcode ?? code}).`,
  );
}

/** It never waits for a lock, because that would stop the event loop. */
class Connection {
  readonly #database: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  #hasTables = false;
  #writable = false;

  constructor(location: string | URL, readOnly = false) {
    this.#database = new (process.getBuiltinModule('node:sqlite').DatabaseSync)(location, {
      timeout: 0,
      readOnly,
    });
  }

  readonly #query: Query = (sql, ...values) => {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement.all(...values);
  };

  read(sql: string, values: SQLInputValue[]): Record<string, unknown>[] {
    return this.#checkFormat() ? this.#query(sql, ...values) : [];
  }

  write<T>(work: (query: Query) => T): T {
    if (!this.#writable) {
      this.#checkFormat();
      // A commit has reached the operating system when it returns, so it outlives this process.
      this.#database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;');
      if (!this.#hasTables) this.#transact(() => this.#checkFormat() || this.#database.exec(SCHEMA));
      this.#writable = true;
    }
    return this.#transact(work);
  }

  close(): void {
    this.#database.close();
  }

  #transact<T>(work: (query: Query) => T): T {
    this.#query('BEGIN IMMEDIATE');
    try {
      const result = work(this.#query);
      this.#query('COMMIT');
      return result;
    } finally {
      if (this.#database.isTransaction) this.#query('ROLLBACK');
    }
  }

  /** Returns whether the tables are there. Another host may have made the file and not yet those. */
  #checkFormat(): boolean {
    if (this.#hasTables) return true;
    const format = Number(this.#query('PRAGMA user_version')[0]?.user_version);
    if (format > FORMAT) {
      throw new AlcoveError(
        'VERSION_MISMATCH',
        `The storage has format ${format}, and this version of Alcove reads format ${FORMAT}. Upgrade Alcove.`,
      );
    }
    this.#hasTables = format === FORMAT;
    return this.#hasTables;
  }
}

/** The database at `file`, which is made on the first write. Other processes may use it too. */
export class SqliteFile {
  readonly #file: string;
  #connection: Connection | undefined;
  #closed = false;

  constructor(file: string) {
    this.#file = file;
  }

  read(sql: string, ...values: SQLInputValue[]): Promise<Record<string, unknown>[]> {
    return this.#whenUnlocked(() => {
      // A folder that may not be read throws here, and does not pass for an empty one.
      if (!this.#connection && !statSync(this.#file, { throwIfNoEntry: false })) return [];
      try {
        return this.#open().read(sql, values);
      } catch (error) {
        // SQLite needs two more files beside the database even to read it, and cannot make them in a read-only folder.
        const readOnly = [Code.readOnly, Code.cannotOpen].includes(codeOf(error));
        if (!readOnly || (existsSync(`${this.#file}-wal`) && statSync(`${this.#file}-wal`).size > 0))
          throw error;
        return this.#readOnce(sql, values);
      }
    });
  }

  /** Runs `work` in one transaction. */
  write<T>(work: (query: Query) => T): Promise<T> {
    return this.#whenUnlocked(() => {
      try {
        if (!this.#connection) mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 });
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        throw new AlcoveError('LOAD_FAILED', `The host's \`dataDir\` cannot be made (${code}).`);
      }
      return this.#open().write(work);
    });
  }

  close(): void {
    this.#closed = true;
    this.#disconnect();
  }

  #open(): Connection {
    this.#connection ??= new Connection(this.#file);
    return this.#connection;
  }

  #disconnect(): void {
    this.#connection?.close();
    this.#connection = undefined;
  }

  /** `immutable` takes no lock and sees no later change, so the connection serves one query. */
  #readOnce(sql: string, values: SQLInputValue[]): Record<string, unknown>[] {
    this.#disconnect();
    const connection = new Connection(new URL('?immutable=1', pathToFileURL(this.#file)), true);
    try {
      return connection.read(sql, values);
    } finally {
      connection.close();
    }
  }

  /** SQLite does not say when a lock is free, so this asks again. An operation that met a lock has changed nothing. */
  async #whenUnlocked<T>(operation: () => T): Promise<T> {
    const deadline = performance.now() + LOCK_MS;
    for (let pauseMs = 1; !this.#closed; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return operation();
      } catch (error) {
        // The next operation starts afresh, in case the file has been mended or made writable.
        if (!isLock(error)) this.#disconnect();
        if (!isLock(error) || performance.now() > deadline) throw asAlcoveError(error);
      }
      // Two hosts that met each other's lock must not come back at the same moment.
      await sleep(pauseMs * (0.5 + Math.random()));
    }
    throw new AlcoveError('PLUGIN_STOPPED', 'The host has shut down.');
  }
}
