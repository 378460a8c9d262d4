import type { Cause } from '../calls/cause.ts';
import type { Delivery } from './delivery.ts';

/** What a request needs to know of the instance that has sent it. */
export interface Requester {
  /** The calls whose handlers are known to be waiting for something, oldest first. */
  suspendedCalls(): Iterable<Delivery>;
  isBusy(): boolean;
  /** Its lifecycle step, if it is in one. */
  readonly step: Delivery | undefined;
  /** What is waiting for its streams to end, if anything. */
  streamDrainer(): Cause | undefined;
}

/**
 * One message from a guest, as the cause of all that the host does for it. A guest can name the call that it
 * works for only before a handler's first `await`, or through a handle. Any other message may be awaited by any
 * of its calls. That decides only who may wait for whom, and never in which async context code runs.
 */
export class GuestRequest implements Cause {
  /** The call that the guest has named. */
  readonly delivery: Delivery | undefined;
  /** Whether it came through `ctx.currentCall()`. */
  readonly throughHandle: boolean;
  answered = false;
  readonly #requester: Requester;
  /** The number of the instance's newest call when the message came. */
  readonly #newestCall: number;

  constructor(
    requester: Requester,
    newestCall: number,
    delivery: Delivery | undefined,
    throughHandle: boolean,
  ) {
    this.#requester = requester;
    this.#newestCall = newestCall;
    this.delivery = delivery;
    this.throughHandle = throughHandle;
  }

  /** Whether it may belong to a call that is still running. */
  get running(): boolean {
    return !this.answered && this.#requester.isBusy();
  }

  *waiters(certain: boolean): Iterable<Cause | undefined> {
    const { step } = this.#requester;
    // A plugin can keep the promise of an answer for a later call or step. After the answer, only one that was
    // running may still wait, for a callback.
    const mayWait = ({ number }: Delivery): boolean => !this.answered || number <= this.#newestCall;
    const named = this.delivery?.running ? this.delivery : undefined;
    if (step && mayWait(step) && !(named && certain)) yield step;
    if (named) yield named;
    else if (!certain) {
      if (!this.answered) yield this.#requester.streamDrainer();
      for (const delivery of this.#requester.suspendedCalls()) {
        if (!mayWait(delivery)) return;
        yield delivery;
      }
    }
  }
}
