import { AlcoveError } from '@alcove/protocol';
import { serialize } from '@alcove/rpc';
import { deserialize } from '@alcove/rpc/codec/read-stored';
import { sizeOf } from '../storage/adapter.ts';
import type { StorageQueue } from '../storage/queue.ts';

const FORMAT = 1;

/** What all hosts on one storage know of one scheduled command. The times are in milliseconds since 1970. */
export interface Progress {
  /** No time up to this one is due any more. */
  since: number;
  /** The time that the last run stands for. `limits.scheduleMs` counts from it. */
  ran?: number | undefined;
  /** A host is running the command, and says so again before this time. */
  heldUntil?: number | undefined;
}

/** A command's progress in storage, under the command's id. */
export class ProgressRecord {
  readonly #queue: StorageQueue;
  readonly #key: string;
  /** What this object has last read or written. */
  #bytes: Uint8Array | undefined;

  constructor(queue: StorageQueue, command: string) {
    this.#queue = queue;
    this.#key = command.toWellFormed();
  }

  /** A damaged record counts as none, and is replaced. */
  async read(): Promise<Progress | undefined> {
    this.#bytes = await this.#queue.run(() => this.#queue.data.get(this.#key));
    let stored: (Progress & { format: number }) | undefined;
    try {
      stored = this.#bytes && (deserialize(this.#bytes) as typeof stored);
    } catch (error) {
      if ((error as AlcoveError).code === 'VERSION_MISMATCH') throw error;
    }
    if (!stored || !(stored.format > FORMAT)) return Number.isFinite(stored?.since) ? stored : undefined;
    const message = `Its record has format ${stored.format}, and this version of Alcove reads format ${FORMAT}. Upgrade Alcove.`;
    throw new AlcoveError('VERSION_MISMATCH', message);
  }

  /** Resolves to false, changing nothing, if another host has written since this object last read or wrote. */
  async replace({ since, ran, heldUntil }: Progress): Promise<boolean> {
    const key = this.#key;
    const value = await serialize({ format: FORMAT, since, ran, heldUntil }, 'record');
    const group = {
      expected: [{ key, value: this.#bytes }],
      changes: [{ key, value, size: sizeOf(key, value), expiresAt: undefined }],
      maxBytes: Number.MAX_SAFE_INTEGER,
    };
    const outcome = await this.#queue.run(() => this.#queue.data.write(group));
    if (outcome === 'full')
      throw new AlcoveError('LIMIT_EXCEEDED', 'The storage has no room for its record.');
    if (outcome === 'written') this.#bytes = value;
    return outcome === 'written';
  }
}
