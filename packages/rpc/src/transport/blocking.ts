// A guest that calls a synchronous function stops its thread, and cannot read the answers to exchanges. So it sends its batches
// in blocking packets, one at a time, and the sandbox wakes it with the host's answer:
//
//     blocking <the id of the call that it waits for, or 0> <batch>
//
// These batches are numbered with all others, so the host handles the call after every message that the guest wrote before it.
import { type Packet, ProtocolViolation } from '@alcove/protocol';
import { isReply, type Message, readBatch } from './batch.ts';
import { EMPTY } from './link.ts';
import { Outbox, type Outgoing } from './outbox.ts';

const MARK = 'blocking ';
const HEADER = /^blocking (\d{1,15}) /;

export function isBlocking({ text }: Packet): boolean {
  return text.startsWith(MARK);
}

/** In a guest: sends what is ready in `outbox` and then `call`, and returns the reply to that. */
export function callAndWait(outbox: Outbox, call: Message, wait: (packet: Packet) => Packet): Message {
  const send = (id: number, { text, blobs }: Packet): Packet => wait({ text: `${MARK}${id} ${text}`, blobs });
  while (outbox.ready > 0) send(0, outbox.take());
  const { text, blobs } = send(call.id, outbox.batchOf([call]));
  return readBatch({ text: text.slice(MARK.length), blobs }).messages[0] as Message;
}

/** On the host: answers a guest's blocking packets. */
export class BlockedGuest {
  readonly #send: (packet: Packet) => void;
  /** Holds the reply until its blobs are read and its references are admitted. */
  readonly #outbox = new Outbox(() => this.#flush());
  #awaited: number | undefined;
  /** No answer leaves before the packet has been handled, or a guest could pile them up behind one that waits. */
  #handled = false;

  constructor(send: (packet: Packet) => void) {
    this.#send = send;
  }

  accepts(packet: Packet): boolean {
    return isBlocking(packet);
  }

  async receive({ text, blobs }: Packet, handle: (batch: Packet) => Promise<void>): Promise<void> {
    const [header, id] = HEADER.exec(text) ?? [];
    if (header === undefined || this.#awaited !== undefined)
      throw new ProtocolViolation('a packet outside the protocol');
    this.#awaited = Number(id);
    this.#handled = false;
    await handle({ text: text.slice(header.length), blobs });
    this.#handled = true;
    if (this.#awaited === 0) this.#answer(EMPTY);
    else this.#flush();
  }

  /** Sends the message, if it is the reply that the guest is waiting for. Returns whether it is. */
  takesReply(message: Outgoing): boolean {
    if (message.id !== this.#awaited || !isReply(message.verb) || this.#outbox.ready > 0) return false;
    this.#outbox.push(message);
    this.#flush();
    return true;
  }

  #flush(): void {
    const batch = this.#handled ? this.#outbox.take() : EMPTY;
    if (batch !== EMPTY) this.#answer(batch);
  }

  #answer({ text, blobs }: Packet): void {
    this.#awaited = undefined;
    this.#send({ text: MARK + text, blobs });
  }
}
