import { randomBytes } from 'node:crypto';
import { appendFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { isFull } from './errors.ts';

/** Enough for the log of a deletion, and for the log's index. */
const MARGIN_BYTES = 256 * 1024;
const STEP_BYTES = 64 * 1024;
/** More than this beyond the need is given back. The log is copied into the database at 4 MB. */
const SPARE_BYTES = 8 * 1024 * 1024;

/** Random, because a file system that compresses keeps no room for zeros. */
let filling: Buffer | undefined;

const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;

/**
 * A file that only keeps room on the disk. SQLite needs room even to delete: it writes each change to a log, and can empty
 * that only by copying its new pages into the database. The reserve is as large as those pages, and a margin.
 */
export class Reserve {
  readonly #database: string;
  readonly #file: string;
  /** The size to which the database may grow with the reserve as it is. */
  #covered = 0;
  #hasMargin = false;

  constructor(database: string) {
    this.#database = database;
    this.#file = `${database}-reserve`;
  }

  /** Before a commit that makes the database this large. It throws if the disk has no room for that. */
  cover(databaseBytes: number): void {
    if (databaseBytes <= this.#covered) return;
    const growth = databaseBytes - sizeOf(this.#database);
    if (growth <= 0) return;
    try {
      this.#resize(MARGIN_BYTES + growth + STEP_BYTES, SPARE_BYTES);
    } catch (error) {
      // If only this file cannot be written, storage works without it.
      if (isFull(error)) throw error;
    }
    this.#covered = databaseBytes + STEP_BYTES;
  }

  /** After a write. It takes as much of the margin as the disk has. */
  keepMargin(): void {
    if (!this.#hasMargin) this.#tryResize(Infinity);
  }

  /** When the log is gone. */
  shrink(): void {
    if (this.#hasMargin && sizeOf(`${this.#database}-wal`) === 0) this.#tryResize(0);
  }

  release(): void {
    this.#covered = 0;
    this.#hasMargin = false;
    rmSync(this.#file, { force: true });
  }

  #tryResize(spareBytes: number): void {
    try {
      this.#resize(MARGIN_BYTES, spareBytes);
    } catch {
      // The next write tries again.
    }
  }

  #resize(bytes: number, spareBytes: number): void {
    let size = sizeOf(this.#file);
    if (size > bytes + spareBytes) truncateSync(this.#file, bytes);
    filling ??= randomBytes(STEP_BYTES);
    for (; size < bytes; size += STEP_BYTES) appendFileSync(this.#file, filling);
    this.#hasMargin = true;
  }
}
