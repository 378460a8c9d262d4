import { toError } from '@alcove/protocol';
import type { Call } from '../calls/call.ts';
import type { Cause } from '../calls/cause.ts';
import type { Contexts } from '../calls/contexts.ts';
import type { Waits } from '../calls/waits.ts';
import type { Entry } from '../registries/entry.ts';
import { type Later, type PostKind, type Recipient, WouldDeadlock } from '../registries/owner.ts';

export interface WaitingCall {
  /** Absent for something that only waits for the plugin to be active, such as a dependent's start. */
  readonly entry: Entry | undefined;
  readonly call: Call;
  readonly kind: PostKind;
}

/** What becomes of a waiting call: it goes to an instance now, or it fails, or with `undefined` it waits on. */
export type Verdict = Recipient | Error | undefined;

interface Queued extends WaitingCall {
  call: Call;
  deliver(recipient: Recipient): void;
  reject(error: unknown): void;
}

/** The calls that wait for one plugin, first in, first out. It is the only place where a call waits for a plugin. */
export class Mailbox {
  /** The instance that calls go straight to. Absent while they must wait. */
  recipient: Recipient | undefined;
  readonly #queue = new Set<Queued>();
  /** Those that something inside the host may be waiting for. Only they can be part of a deadlock. */
  readonly #caused = new Set<Queued>();
  readonly #contexts: Contexts;
  readonly #waits: Waits;
  readonly #decide: (waiting: WaitingCall) => Verdict;

  constructor(contexts: Contexts, waits: Waits, decide: (waiting: WaitingCall) => Verdict) {
    this.#contexts = contexts;
    this.#waits = waits;
    this.#decide = decide;
  }

  some(test: (waiting: WaitingCall) => boolean): boolean {
    for (const waiting of this.#queue) if (test(waiting)) return true;
    return false;
  }

  /** The causes of the waiting calls, which wait for the plugin as well. */
  *causes(): Iterable<Cause> {
    for (const { call } of this.#caused) yield call;
  }

  /** Queues a call. `deliver` runs in the call's own async context. A call that is cancelled leaves the queue. */
  add<T>(waiting: WaitingCall, deliver: (recipient: Recipient) => Promise<T>, later?: Later): Promise<T> {
    const { call } = waiting;
    return new Promise<T>((resolve, reject) => {
      let unlisten: (() => void) | undefined;
      let postponed: Later | undefined;
      const leave = (): void => {
        unlisten?.();
        if (this.#caused.delete(queued) && this.#caused.size === 0)
          this.#waits.removeMailbox(this.#reviewCaused);
      };
      const queued: Queued = {
        ...waiting,
        deliver: (recipient) => {
          leave();
          this.#queue.delete(queued);
          if (postponed)
            this.#contexts.run(call.context, undefined, () => postponed?.(recipient, queued.call));
          else resolve(this.#contexts.run(call.context, call.cause, async () => deliver(recipient)));
        },
        reject: (error) => {
          leave();
          reject(error);
          // An event that its sender cannot wait for keeps its place in the queue, and nothing waits for it any more.
          if (later && error instanceof WouldDeadlock) {
            postponed = later;
            queued.call = call.with({ cause: undefined, causeUnknown: false, cancellation: undefined });
          } else if (this.#queue.delete(queued)) postponed?.(toError(error), queued.call);
          this.#waits.changed();
        },
      };
      this.#queue.add(queued);
      if (call.cause) {
        this.#caused.add(queued);
        this.#waits.addMailbox(this.#reviewCaused);
      }
      this.#waits.changed();
      unlisten = call.cancellation?.listen(queued.reject);
      const verdict = this.#queue.has(queued) ? this.#decide(queued) : undefined;
      // What lets this call through may let earlier ones through too, and they must go first.
      if (verdict instanceof Error) queued.reject(verdict);
      else if (verdict) this.#review([...this.#caused, queued]);
    });
  }

  /** Whether a `parallel` event has an earlier one in front of it. */
  wouldOvertake(waiting: WaitingCall): boolean {
    if (waiting.kind === 'parallel')
      for (const queued of this.#queue) if (queued.kind === 'parallel') return queued !== waiting;
    return false;
  }

  /** Delivers the waiting calls in order, and from then on lets calls go straight to `recipient`. */
  open(recipient: Recipient): void {
    for (const queued of this.#queue) queued.deliver(recipient);
    this.recipient = recipient;
  }

  close(): void {
    this.recipient = undefined;
  }

  rejectAll(error: unknown): void {
    for (const queued of this.#queue) queued.reject(error);
  }

  /** Decides afresh on every waiting call. */
  review(): void {
    this.#review(this.#queue);
  }

  /**
   * A `parallel` event takes the earlier ones with it, so that they stay in order. A call that may be an ordinary one of
   * the application takes all earlier calls with it.
   */
  #deliverEarly(queued: Queued, recipient: Recipient): void {
    const all = queued.call.causeUnknown && queued.kind !== 'pinned';
    if (recipient.active && (all || queued.kind === 'parallel')) {
      for (const earlier of this.#queue) {
        if (earlier === queued) break;
        if (all || earlier.kind === 'parallel') earlier.deliver(recipient);
      }
    }
    queued.deliver(recipient);
  }

  readonly #reviewCaused = (): void => this.#review(this.#caused);

  #review(calls: Iterable<Queued>): void {
    for (const queued of calls) {
      const verdict = this.#queue.has(queued) ? this.#decide(queued) : undefined;
      if (verdict instanceof Error) queued.reject(verdict);
      else if (verdict) this.#deliverEarly(queued, verdict);
    }
  }
}
