import type { DatabaseSync, SQLInputValue, StatementSync } from 'node:sqlite';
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

export type Row = Record<string, unknown>;

function sqlite(): typeof import('node:sqlite') {
  const module = process.getBuiltinModule('node:sqlite');
  if (module) return module;
  throw new AlcoveError(
    'LOAD_FAILED',
    "The host's runtime has no `node:sqlite`, which the default storage needs. Run it without `--no-experimental-sqlite`, or give the host another `storage`.",
  );
}

/** It never waits for a lock, because that would stop the event loop. */
export class Connection {
  readonly #database: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  #hasTables = false;
  /** It is known once the connection is ready to write. */
  #pageBytes: number | undefined;

  constructor(location: string | URL, readOnly = false) {
    this.#database = new (sqlite().DatabaseSync)(location, {
      timeout: 0,
      readOnly,
    });
  }

  /** In a write: the size that the database's file will have when the log has been copied into it. */
  get bytes(): number {
    return Number(this.query('PRAGMA page_count')[0]?.page_count) * Number(this.#pageBytes);
  }

  query(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.#prepared(sql).all(...values);
  }

  iterate(sql: string, ...values: SQLInputValue[]): Iterable<Row> {
    return this.#prepared(sql).iterate(...values);
  }

  beginWrite(): void {
    if (this.#pageBytes === undefined) {
      const hasTables = this.hasTables();
      // A commit has reached the operating system when it returns, so it outlives this process.
      this.#database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;');
      if (!hasTables) this.#createTables();
      this.#pageBytes = Number(this.query('PRAGMA page_size')[0]?.page_size);
    }
    this.query('BEGIN IMMEDIATE');
  }

  rollBack(): void {
    if (this.#database.isTransaction) this.query('ROLLBACK');
  }

  close(): void {
    this.#database.close();
  }

  /** Another host may have made the file and not yet the tables. It throws for a later format. */
  hasTables(): boolean {
    if (this.#hasTables) return true;
    const format = Number(this.query('PRAGMA user_version')[0]?.user_version);
    if (format > FORMAT) {
      throw new AlcoveError(
        'VERSION_MISMATCH',
        `The storage has format ${format}, and this version of Alcove reads format ${FORMAT}. Upgrade Alcove.`,
      );
    }
    this.#hasTables = format === FORMAT;
    return this.#hasTables;
  }

  #createTables(): void {
    this.query('BEGIN IMMEDIATE');
    try {
      if (!this.hasTables()) this.#database.exec(SCHEMA);
      this.query('COMMIT');
    } finally {
      this.rollBack();
    }
  }

  #prepared(sql: string): StatementSync {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}
