import type { Packet } from '@alcove/protocol';
import { BATCH_BYTES, BATCH_MESSAGES, type Message, writeBatch } from './batch.ts';
import { EMPTY } from './link.ts';

export interface Outgoing extends Message {
  size: number;
  /**
   * Asked when the message's turn has come. It and all behind it wait for a returned promise, and it is
   * dropped if that resolves to false.
   */
  clear?: (() => Promise<boolean> | undefined) | undefined;
}

/** Messages that wait for a batch, in order. */
export class Outbox {
  bytes = 0;
  readonly #onReady: () => void;
  #queue: (Outgoing | undefined)[] = [];
  #head = 0;
  #sequence = 0;
  #held = false;

  /** `onReady` is called when a held message may go. */
  constructor(onReady: () => void) {
    this.#onReady = onReady;
  }

  get ready(): number {
    return this.#held ? 0 : this.#queue.length - this.#head;
  }

  push(message: Outgoing): void {
    this.#queue.push(message);
    this.bytes += message.size;
  }

  take(): Packet {
    const messages: Message[] = [];
    let bytes = 0;
    while (this.ready > 0 && messages.length < BATCH_MESSAGES && bytes < BATCH_BYTES) {
      const message = this.#queue[this.#head] as Outgoing;
      const clearance = message.clear?.();
      if (clearance) this.#hold(message, clearance);
      else {
        this.#shift(message);
        messages.push(message);
        bytes += message.size;
      }
    }
    return messages.length > 0 ? this.batchOf(messages) : EMPTY;
  }

  /** The next batch, with these messages in place of those that wait. */
  batchOf(messages: Message[]): Packet {
    return writeBatch(this.#sequence++, messages);
  }

  close(): void {
    this.#queue = [];
    this.#head = 0;
  }

  #shift(message: Outgoing): void {
    this.bytes -= message.size;
    this.#queue[this.#head++] = undefined;
    if (this.#head * 2 < this.#queue.length) return;
    this.#queue = this.#queue.slice(this.#head);
    this.#head = 0;
  }

  #hold(message: Outgoing, clearance: Promise<boolean>): void {
    const { size } = message;
    this.#held = true;
    message.clear = undefined;
    clearance.then((cleared) => {
      // A request's body had no size until it was read.
      this.bytes += message.size - size;
      if (!cleared) this.#shift(message);
      this.#held = false;
      this.#onReady();
    });
  }
}
