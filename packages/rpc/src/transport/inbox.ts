import type { Packet } from '@alcove/protocol';
import { ProtocolViolation } from '@alcove/protocol';
import { type Message, readBatch } from './batch.ts';
import { WINDOW } from './link.ts';

/** How long messages are handled before the event loop gets a turn. */
const SLICE_MS = 8;
const { now } = Date;

export interface InboxHooks {
  guest: boolean;
  /** Later messages wait for a returned promise. */
  handle(message: Message): Promise<void> | undefined;
  /** Resolves in a later turn of the event loop. */
  pause(): Promise<void>;
  fail(error: unknown): void;
}

/**
 * Handles batches in the order in which they were written, a slice of time at once. On the host that
 * keeps a flood from holding up the application; in a guest it keeps many short calls from looking
 * like one long one.
 */
export class Inbox {
  /** Resolves once the batches that could be handled so far have been. */
  drained: Promise<void> = Promise.resolve();
  readonly #hooks: InboxHooks;
  readonly #waiting = new Map<number, { messages: Message[]; done: () => void }>();
  #next = 0;
  #running = false;
  #closed = false;

  constructor(hooks: InboxHooks) {
    this.#hooks = hooks;
  }

  /** Resolves once all of the batch's messages have been handled. */
  accept(batch: Packet): Promise<void> | undefined {
    if (batch.text === '' || this.#closed) return undefined;
    const { sequence, messages } = readBatch(batch);
    // Calls and answers pass through comlink at different speeds, but only two windows of them are under way.
    const ahead = sequence - this.#next;
    if (
      !Number.isInteger(ahead) ||
      ahead < 0 ||
      ahead > 2 * WINDOW + this.#waiting.size ||
      this.#waiting.has(sequence)
    ) {
      throw new ProtocolViolation('a batch out of sequence');
    }
    return new Promise((done) => {
      this.#waiting.set(sequence, { messages, done });
      if (!this.#running) this.drained = this.#run();
    });
  }

  close(): void {
    this.#closed = true;
    this.#waiting.clear();
  }

  async #run(): Promise<void> {
    this.#running = true;
    let sliceStart = now();
    try {
      for (let batch = this.#waiting.get(this.#next); batch; batch = this.#waiting.get(this.#next)) {
        this.#waiting.delete(this.#next++);
        for (const message of batch.messages) {
          if (now() - sliceStart > SLICE_MS) {
            await this.#hooks.pause();
            sliceStart = now();
          }
          if (this.#closed) return;
          const held = this.#hooks.handle(message);
          // In a guest the code that a reply resumes must count too, and it runs only if this waits.
          if (held || this.#hooks.guest) await held;
        }
        batch.done();
      }
    } catch (error) {
      this.#hooks.fail(error);
    }
    this.#running = false;
  }
}
