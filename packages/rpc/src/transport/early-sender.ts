import type { Packet } from '@alcove/protocol';
import { EARLY_BYTES, EARLY_MARK, earlyBytes } from './early.ts';
import { EMPTY } from './link.ts';
import type { Outbox } from './outbox.ts';

/**
 * How soon a guest's message must leave while the guest is busy.
 * - `now` is for log lines, which `logLinesPerSecond` bounds.
 * - `soon` is for callbacks. Each leaves at once, until there have been `PROMPT_CALLBACKS` since the last packet from the host.
 * - `batched` leaves with the first message that comes `INTERVAL_MS` after the last packet either way.
 */
export type Urgency = 'now' | 'soon' | 'batched';

const PROMPT_CALLBACKS = 100;
const INTERVAL_MS = 10;
const { now } = Date;

/** Sends a guest's waiting messages while the guest is busy, within `EARLY_BYTES`. */
export class EarlySender {
  /** How many bytes it has sent in all. */
  sent = 0;
  readonly #outbox: Outbox;
  readonly #send: (packet: Packet) => void;
  #lastPacketAt = now();
  #callbacks = 0;
  #confirmed = 0;

  constructor(outbox: Outbox, send: (packet: Packet) => void) {
    this.#outbox = outbox;
    this.#send = send;
  }

  get runsLow(): boolean {
    return this.sent - this.#confirmed > EARLY_BYTES / 8;
  }

  /** The host has handled all up to this value of `sent`. */
  confirm(sent: number): void {
    this.#confirmed = Math.max(this.#confirmed, sent);
  }

  onReceive(): void {
    this.#lastPacketAt = now();
    this.#callbacks = 0;
  }

  isDue(urgency: Urgency): boolean {
    if (urgency === 'now' || (urgency === 'soon' && this.#callbacks++ < PROMPT_CALLBACKS)) return true;
    return Math.abs(now() - this.#lastPacketAt) >= INTERVAL_MS;
  }

  /** Sends all that is ready, if it fits. */
  send(): void {
    this.#lastPacketAt = now();
    while (this.#outbox.ready > 0 && this.sent - this.#confirmed + this.#outbox.bytes < EARLY_BYTES) {
      const batch = this.#outbox.take();
      if (batch === EMPTY) return;
      this.sent += earlyBytes(batch);
      this.#send({ text: EARLY_MARK + batch.text, blobs: batch.blobs });
    }
  }
}
