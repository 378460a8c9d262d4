import { AlcoveError, quote } from '@alcove/protocol';
import { sleep } from './garbage.ts';
import type { Message } from './transport/batch.ts';

/** What the host keeps for a guest, on top of one message of the largest size. */
const SPARE_BYTES = 256 * 1024 * 1024;
/** Smaller messages are not counted, so that they always pass. `limits.pendingCalls` and `registrations` bound them. */
const SMALL_BYTES = 4096;
const LOOK_MS = 10;
/** A call waits for room until this many looks in a row have found that no earlier call has ended. */
const PATIENCE = 200;

/** What a message counts for while the host keeps what it has brought. Decoding empties `blobs`, so ask first. */
export function countedBytes({ text, blobs }: Message): number {
  let bytes = text.length;
  for (const blob of blobs) bytes += blob.byteLength;
  return bytes <= SMALL_BYTES ? 0 : bytes;
}

/**
 * The bytes that the host keeps for one guest's unanswered calls: bodies that wait for a connection, queued writes, a
 * service's arguments. The data that it provides as services counts too. The guest's own memory limit does not bound
 * them, since it can send one buffer many times.
 */
export function heldForGuest(plugin: string, messageBytes: number): HeldBytes {
  return new HeldBytes(messageBytes + SPARE_BYTES, () => {
    const message = `The unanswered calls of ${quote(plugin)}, with the data that it provides, would be more than 256 MiB past \`limits.messageBytes\`. Await some calls first, or provide less data.`;
    return new AlcoveError('LIMIT_EXCEEDED', message, { plugin });
  });
}

/** A bound on bytes that the host keeps. While it keeps none, anything fits. */
export class HeldBytes {
  readonly #most: number;
  readonly #refusal: () => Error;
  #bytes = 0;
  #fruitlessLooks = 0;
  #closed = false;

  constructor(most: number, refusal: () => Error) {
    this.#most = most;
    this.#refusal = refusal;
  }

  /**
   * Returns a promise if a call has to wait for room. The guest's later messages wait behind it, which slows the guest
   * down. An earlier call may need one of those to end, so the wait is given up when none ends.
   */
  waitForRoom(bytes: number): Promise<void> | undefined {
    const mustWait = (): boolean => !this.#fits(bytes) && !this.#closed && this.#fruitlessLooks < PATIENCE;
    if (!mustWait()) return undefined;
    return (async () => {
      while (mustWait()) {
        const looks = this.#fruitlessLooks;
        await sleep(LOOK_MS);
        // The looks of several guests that wait at once count as one.
        if (this.#fruitlessLooks === looks) this.#fruitlessLooks++;
      }
    })();
  }

  /** Counts `bytes`, or throws if they do not fit. Returns a function that gives them back. */
  take(bytes: number): () => void {
    if (!this.#fits(bytes)) throw this.#refusal();
    this.#bytes += bytes;
    let held = bytes;
    return () => {
      this.#bytes -= held;
      held = 0;
      this.#fruitlessLooks = 0;
    };
  }

  close(): void {
    this.#closed = true;
  }

  #fits(bytes: number): boolean {
    return this.#bytes === 0 || bytes === 0 || this.#bytes + bytes <= this.#most;
  }
}
