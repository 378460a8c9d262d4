import type { CallOutcome, CallTracker } from '@alcove/rpc';
import type { Call } from '../calls/call.ts';
import { Cancellation } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';

/** What a call runs in the plugin: a registered handler, a lifecycle step, a callback or a read from a stream. */
export type DeliveryKind = 'handler' | 'step' | 'function' | 'stream';

/** What a delivery tells the instance that it is bound to, and asks of it. */
export interface DeliveryListener {
  /** What is waiting for the instance's calls to end, if anything. */
  drainer(): Cause | undefined;
  abandon(number: number, reason: unknown): void;
  onPass(reference: object, call: Call): void;
  onEnd(delivery: Delivery, outcome: CallOutcome, error: unknown): void;
}

/** One call that one instance is serving. */
export class Delivery implements CallTracker, Cause {
  readonly kind: DeliveryKind;
  readonly label: string;
  readonly tag: string;
  readonly onOverdue: Call['onOverdue'];
  /** Its number on the connection. */
  number = 0;
  /** Absent once it has ended, so that whatever keeps the delivery does not keep the caller's async context. */
  call: Call | undefined;
  /** Whether it was cancelled on behalf of another plugin, or of this one. */
  cancelledByPlugin = false;
  readonly #listener: DeliveryListener;
  #cancellation: Cancellation | undefined;
  #unlisten: (() => void) | undefined;

  constructor(kind: DeliveryKind, label: string, call: Call, listener: DeliveryListener) {
    this.kind = kind;
    this.label = label;
    this.tag = call.tag;
    this.onOverdue = call.onOverdue;
    this.call = call;
    this.#listener = listener;
  }

  get running(): boolean {
    return this.call !== undefined;
  }

  /** Cancels what the plugin has started through this call's handle, if the call times out or is cancelled. */
  get cancellation(): Cancellation {
    this.#cancellation ??= new Cancellation();
    return this.#cancellation;
  }

  waiters(): Iterable<Cause | undefined> {
    return this.call ? [this.call, this.#listener.drainer()] : [];
  }

  onStart(number: number): void {
    this.number = number;
    this.#unlisten = this.call?.cancellation?.listen((reason) => {
      this.cancelledByPlugin = this.call?.caller !== undefined;
      this.#listener.abandon(number, reason);
    });
  }

  onPass(reference: object): void {
    // What a step is given, such as a function in the config, is not for one call.
    if (this.call && this.kind !== 'step') this.#listener.onPass(reference, this.call);
  }

  onEnd(outcome: CallOutcome, error: unknown): void {
    this.call = undefined;
    this.#unlisten?.();
    this.#unlisten = undefined;
    this.#listener.onEnd(this, outcome, error);
    if (outcome === 'abandoned') this.#cancellation?.cancel(error);
  }
}
