import type { Packet } from '@alcove/protocol';
import { ProtocolViolation } from '@alcove/protocol';
import { collectGarbage, sleep } from '../garbage.ts';
import { BATCH_MESSAGES, type Message } from './batch.ts';
import type { BlockedGuest } from './blocking.ts';
import { EARLY_MARK, EarlyAllowance, earlyBytes, isEarly } from './early.ts';
import { EarlySender, type Urgency } from './early-sender.ts';
import { Inbox, type InboxHooks } from './inbox.ts';
import { EMPTY, Link, WINDOW } from './link.ts';
import { Outbox, type Outgoing } from './outbox.ts';

/** How many microtasks an answer waits, so that it can carry the reply of an `async` handler. */
const GRACE_TICKS = 6;
const COLLECT_MS = 2000;

export interface BatchChannelOptions extends InboxHooks {
  send(packet: Packet): void;
  maxPacketBytes: number;
  /** On the host, if the guest may send blocking packets. */
  BlockedGuest: typeof BlockedGuest | undefined;
}

/**
 * Carries messages both ways, many to one comlink call. A call that is answered promptly costs one
 * comlink message each way, because the answer to an exchange carries the replies.
 */
export class BatchChannel {
  readonly #options: BatchChannelOptions;
  readonly #link: Link;
  readonly #inbox: Inbox;
  readonly #outbox = new Outbox(() => this.#flush());
  /** In a guest. */
  readonly #early: EarlySender | undefined;
  /** On the host: the early bytes since it last sent a packet, and those that it has not handled yet. */
  readonly #earlySinceSent = new EarlyAllowance();
  readonly #earlyUnhandled = new EarlyAllowance();
  readonly #blocked: BlockedGuest | undefined;
  #exchanges = 0;
  /** How many batches are being handled. The messages that they cause are sent together afterwards. */
  #handling = 0;
  #scheduled = false;
  #collecting: Promise<unknown> | undefined;

  constructor(options: BatchChannelOptions) {
    this.#options = options;
    this.#inbox = new Inbox({
      ...options,
      pause: () => {
        this.#flush();
        return options.pause();
      },
    });
    const send = (packet: Packet): void => {
      this.#earlySinceSent.refund();
      options.send(packet);
    };
    this.#link = new Link(
      {
        exchange: (batch) => this.#answer(batch),
        collect: async () => {
          // A guest cannot ask this of the host.
          if (options.guest) await collectGarbage();
          return EMPTY;
        },
      },
      send,
    );
    if (options.BlockedGuest) this.#blocked = new options.BlockedGuest(send);
    if (options.guest) this.#early = new EarlySender(this.#outbox, options.send);
  }

  /** The bytes that wait to be sent. */
  get backlog(): number {
    return this.#outbox.bytes;
  }

  get drained(): Promise<void> {
    return this.#inbox.drained;
  }

  /** Without an `urgency`, the message waits at least until the running code has returned. */
  post(message: Outgoing, urgency?: Urgency): void {
    if (this.#blocked?.takesReply(message)) return;
    this.#outbox.push(message);
    if (urgency && this.#early?.isDue(urgency)) {
      this.#early.send();
      // What is too large for that may still go in an exchange.
      if (this.#outbox.ready > 0) this.#flush();
    }
    if (this.#scheduled || (this.#handling > 0 && this.#outbox.ready < BATCH_MESSAGES)) return;
    this.#scheduled = true;
    this.#flushSoon();
  }

  /** In a guest: `send` sends what is waiting and then a call, and stops until the reply has come. */
  postAndWait(send: (outbox: Outbox) => Message): Message {
    const reply = send(this.#outbox);
    this.#early?.confirm(this.#early.sent);
    return reply;
  }

  receive(packet: Packet): void {
    this.#early?.onReceive();
    let size = packet.text.length;
    for (const blob of packet.blobs) size += blob.byteLength;
    if (size > this.#options.maxPacketBytes) this.#options.fail(new ProtocolViolation('an oversized packet'));
    else if (!this.#early && isEarly(packet)) this.#receiveEarly(packet);
    else if (this.#blocked?.accepts(packet))
      this.#blocked
        .receive(packet, (batch) => this.#handle(batch))
        .then(() => this.#flush(), this.#options.fail);
    else if (!this.#link.receive(packet))
      this.#options.fail(new ProtocolViolation('a packet outside the protocol'));
  }

  /** Asks the peer to collect its garbage. A peer that does not answer is not waited for, and gives false. */
  async collectThere(): Promise<boolean> {
    this.#collecting ??= this.#link.remote.collect(EMPTY).then(() => {
      this.#collecting = undefined;
    });
    for (let waited = 0; this.#collecting !== undefined && waited < COLLECT_MS; waited += 2) await sleep(2);
    return this.#collecting === undefined;
  }

  close(): void {
    this.#collecting = undefined;
    this.#link.close();
    this.#inbox.close();
    this.#outbox.close();
  }

  async #receiveEarly(packet: Packet): Promise<void> {
    const bytes = earlyBytes(packet);
    if (!this.#earlySinceSent.spend(bytes) || !this.#earlyUnhandled.spend(bytes))
      return this.#options.fail(new ProtocolViolation('too much without waiting for an answer'));
    await this.#handle({ text: packet.text.slice(EARLY_MARK.length), blobs: packet.blobs });
    this.#earlyUnhandled.refund(bytes);
    this.#flush();
  }

  async #flushSoon(): Promise<void> {
    await undefined;
    this.#scheduled = false;
    this.#flush();
  }

  #flush(): void {
    while (this.#exchanges < WINDOW && this.#outbox.ready > 0) {
      const batch = this.#outbox.take();
      if (batch !== EMPTY) this.#exchange(batch);
    }
    // Only an answer gives the allowance back, so the next busy stretch would start with too little.
    if (this.#exchanges === 0 && this.#early?.runsLow) this.#exchange(this.#outbox.batchOf([]));
  }

  async #exchange(batch: Packet): Promise<void> {
    this.#exchanges++;
    const sentEarly = this.#early?.sent ?? 0;
    const answer = await this.#link.remote.exchange(batch);
    this.#early?.confirm(sentEarly);
    await this.#handle(answer);
    this.#exchanges--;
    this.#flush();
  }

  async #answer(batch: Packet): Promise<() => Packet> {
    // Until the answer is made, so that a reply which comes just before that does not start an exchange of its own.
    this.#handling++;
    await this.#handle(batch);
    return this.#takeAnswer;
  }

  readonly #takeAnswer = (): Packet => {
    this.#handling--;
    const answer = this.#outbox.take();
    if (this.#outbox.ready > 0 || this.#early?.runsLow) this.#flushSoon();
    return answer;
  };

  async #handle(batch: Packet): Promise<void> {
    this.#handling++;
    try {
      await this.#inbox.accept(batch);
      for (let tick = 0; tick < GRACE_TICKS && this.#outbox.ready === 0; tick++) await undefined;
    } catch (error) {
      this.#options.fail(error);
    }
    this.#handling--;
  }
}
