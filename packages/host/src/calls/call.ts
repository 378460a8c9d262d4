import type { RunOptions } from '@alcove/protocol';
import { after, Cancellation } from './cancellation.ts';
import { allWaiters, type Cause } from './cause.ts';
import { type AsyncContext, type Contexts, UnknownCause } from './contexts.ts';

type CallFacts = Omit<Call, 'waiters' | 'with' | 'limit'>;

/** One command, event, request, callback or lifecycle step. */
export class Call implements Cause {
  /** The `callId` of logs and traces. */
  readonly id: string;
  /** The id as it is sent to a guest. */
  readonly tag: string;
  /** The plugin that made it. Absent for the application. */
  readonly caller: string | undefined;
  readonly context: AsyncContext | undefined;
  readonly cause: Cause | undefined;
  /** Whether it may as well be an ordinary call of the application, which nothing in the host waits for. */
  readonly causeUnknown: boolean;
  readonly cancellation: Cancellation | undefined;
  /** Whether it was made after `shutdown` began to drain, and by nothing that is being drained. */
  readonly late: boolean;
  /** Told if the call ends while a plugin's handler runs on. It returns a function that is called when that has ended. */
  readonly onOverdue?: (() => () => void) | undefined;

  constructor(facts: CallFacts) {
    this.id = facts.id;
    this.tag = facts.tag;
    this.caller = facts.caller;
    this.context = facts.context;
    this.cause = facts.cause;
    this.causeUnknown = facts.causeUnknown;
    this.cancellation = facts.cancellation;
    this.late = facts.late;
    this.onOverdue = facts.onOverdue;
  }

  waiters(): Iterable<Cause | undefined> {
    return [this.cause];
  }

  /** A part of this call, with some facts of its own. */
  with(changes: Partial<CallFacts>): Call {
    return new Call({ ...this, cause: this, ...changes });
  }

  /** Runs `work` with a part of this call that is cancelled by the timeout, by the signal, or with this call. */
  limit<T>(
    { timeout, signal }: RunOptions,
    timedOut: (() => Error) | undefined,
    work: (call: Call) => Promise<T>,
  ): Promise<T> {
    if (timeout === undefined && signal === undefined) return work(this);
    if (signal?.aborted) return Promise.reject(signal.reason);
    const cancellation = new Cancellation();
    const onAbort = (): void => cancellation.cancel(signal?.reason);
    const clearTimer = after(timeout ?? Infinity, () => cancellation.cancel(timedOut?.()));
    const unlisten = this.cancellation?.listen((reason) => cancellation.cancel(reason));
    signal?.addEventListener('abort', onAbort);
    return cancellation.race(work(this.with({ cancellation }))).finally(() => {
      clearTimer();
      unlisten?.();
      signal?.removeEventListener('abort', onAbort);
    });
  }
}

/** Makes the calls of one host. */
export class Calls {
  readonly contexts: Contexts;
  /** Set when `shutdown` begins to drain. */
  refusingNew = false;
  /** Calls that can be unfinished while no plugin is working on them, as an event is between two handlers. */
  readonly unfinished = new Set<Call>();
  readonly #onFinished: () => void;
  #lastId = 0;

  constructor(contexts: Contexts, onFinished: () => void) {
    this.contexts = contexts;
    this.#onFinished = onFinished;
  }

  /** A call by the code that is running now. */
  begin(caller?: string, id?: string, cancellation?: Cancellation): Call {
    return this.beginFor(this.contexts.cause(), caller, id, cancellation);
  }

  /** A call that `cause` waits for, in the async context of the code that is running now. */
  beginFor(cause: Cause | undefined, caller?: string, id?: string, cancellation?: Cancellation): Call {
    const tag = id === undefined ? `${++this.#lastId}` : encodeURIComponent(id);
    return new Call({
      id: id ?? tag,
      tag,
      caller,
      context: this.contexts.capture(),
      cause,
      causeUnknown: cause instanceof UnknownCause,
      cancellation,
      late: this.refusingNew && ![...allWaiters(cause)].some(({ running }) => running),
    });
  }

  /** Lists `call` as unfinished until `work` has settled. */
  track<T>(call: Call, work: Promise<T>): Promise<T> {
    const finish = (): void => {
      this.unfinished.delete(call);
      this.#onFinished();
    };
    if (!call.late) this.unfinished.add(call);
    work.then(finish, finish);
    return work;
  }
}
