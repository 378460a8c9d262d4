import { accessSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { pauseIfDue } from '@alcove/host/storage/steps';
import { AlcoveError } from '@alcove/protocol';
import { Connection } from './connection.ts';
import { asAlcoveError, cannotMakeFiles, isFull, isLock, LOCK_MS, readOnly } from './errors.ts';
import { Reserve } from './reserve.ts';

const LONGEST_PAUSE_MS = 20;
/** A write with up to this many steps is done at once. */
const STEPS_AT_ONCE = 100;

/** A transaction's work. Where it yields, the event loop may have a turn. */
export type Steps<T> = (connection: Connection) => Generator<void, T>;

function isReadOnly(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EROFS';
  }
}

/** The database at `file`, which is made on the first write. Other processes may use it too. */
export class SqliteFile {
  readonly #file: string;
  readonly #reserve: Reserve;
  #connection: Connection | undefined;
  #closed = false;

  constructor(file: string) {
    this.#file = file;
    this.#reserve = new Reserve(file);
  }

  /** Resolves to `undefined` if nothing has ever been written. */
  read<T>(work: (connection: Connection) => T): Promise<T | undefined> {
    const ifTables = (connection: Connection): T | undefined =>
      connection.hasTables() ? work(connection) : undefined;
    return this.#whenUnlocked(() => {
      // A folder that may not be read throws here, and does not pass for an empty one.
      if (!this.#connection && !statSync(this.#file, { throwIfNoEntry: false })) return undefined;
      try {
        return ifTables(this.#open());
      } catch (error) {
        const log = `${this.#file}-wal`;
        if (!cannotMakeFiles(error) || (existsSync(log) && statSync(log).size > 0)) throw error;
        return this.#readOnce(ifTables);
      }
    });
  }

  /** Runs `work` in one transaction. */
  write<T>(work: Steps<T>): Promise<T> {
    return this.#whenUnlocked(() => this.#transact(work)).finally(
      () => this.#closed || this.#reserve.keepMargin(),
    );
  }

  close(): void {
    this.#closed = true;
    this.#disconnect();
    this.#reserve.shrink();
  }

  async #transact<T>(work: Steps<T>): Promise<T> {
    const connection = this.#beginWrite();
    let isOwn = false;
    try {
      const steps = work(connection);
      for (let count = 1; ; count++) {
        const { done, value } = steps.next();
        if (done) {
          this.#reserve.cover(connection.bytes);
          connection.query('COMMIT');
          return value;
        }
        const pause = count > STEPS_AT_ONCE && pauseIfDue();
        if (!pause) continue;
        // Other operations open another connection meanwhile, so that they do not see this transaction.
        if (!isOwn) this.#connection = undefined;
        isOwn = true;
        await pause;
      }
    } finally {
      connection.rollBack();
      if (isOwn && (this.#connection || this.#closed)) connection.close();
      else this.#connection = connection;
    }
  }

  #beginWrite(): Connection {
    const folder = dirname(this.#file);
    try {
      if (!this.#connection) mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (isFull(error)) throw error;
      let above = folder;
      while (!existsSync(above) && above !== dirname(above)) above = dirname(above);
      if (isReadOnly(above)) throw readOnly();
      throw new AlcoveError('LOAD_FAILED', `The host's \`dataDir\` cannot be made (${code}).`);
    }
    try {
      this.#open().beginWrite();
      return this.#open();
    } catch (error) {
      // On a read-only mount, SQLite says only that it cannot open a file.
      throw cannotMakeFiles(error) && isReadOnly(folder) ? readOnly() : error;
    }
  }

  #open(): Connection {
    this.#connection ??= new Connection(this.#file);
    return this.#connection;
  }

  #disconnect(): void {
    this.#connection?.close();
    this.#connection = undefined;
  }

  /** `immutable` takes no lock and sees no later change, so the connection serves one read. */
  #readOnce<T>(work: (connection: Connection) => T): T {
    this.#disconnect();
    const connection = new Connection(new URL('?immutable=1', pathToFileURL(this.#file)), true);
    try {
      return work(connection);
    } finally {
      connection.close();
    }
  }

  /** Gives up the reserve, and empties the log. */
  #makeRoom(): void {
    try {
      this.#reserve.release();
      this.#open().query('PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The operation is tried again all the same, and reports what is wrong.
    }
  }

  /** SQLite does not say when a lock is free, so this asks again. An operation that has failed has changed nothing. */
  async #whenUnlocked<T>(operation: () => T | Promise<T>): Promise<T> {
    const deadline = performance.now() + LOCK_MS;
    let madeRoom = false;
    for (let pauseMs = 1; !this.#closed; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return await operation();
      } catch (error) {
        if (isFull(error) && !madeRoom && !this.#closed) {
          madeRoom = true;
          this.#makeRoom();
          continue;
        }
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
