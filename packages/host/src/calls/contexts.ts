import { isStub } from '@alcove/rpc';
import type { Cause } from './cause.ts';

/** The application's async context at one moment: on Node, the stores of every `AsyncLocalStorage`. */
export type AsyncContext = object;

/** What a platform offers if it can follow work across an `await`. */
export interface AsyncTracking {
  capture(): AsyncContext;
  /** Runs `work` in `context`, or in none. Whatever it starts keeps `cause`. */
  run<T>(context: AsyncContext | undefined, cause: Cause | undefined, work: () => T): T;
  cause(): Cause | undefined;
}

/** Runs code in the async context of the call that it belongs to, and knows the cause of the code that runs now. */
export class Contexts {
  readonly #tracking: AsyncTracking | undefined;
  /** The context in which the application passed a function or a stream. `undefined` if it did so in several. */
  readonly #passedIn = new WeakMap<object, AsyncContext | undefined>();
  /** Without `tracking`: the cause of the code that is running now, up to its first `await`. */
  #current: Cause | undefined;
  /** Without `tracking`: the causes of the application's unfinished work, by a rising number. */
  readonly #unfinished = new Map<number, Cause>();
  #lastUnfinished = 0;

  constructor(tracking: AsyncTracking | undefined) {
    this.#tracking = tracking;
  }

  capture(): AsyncContext | undefined {
    return this.#tracking?.capture();
  }

  /** What the code that is running now works for. */
  cause(): Cause | undefined {
    if (this.#tracking) return this.#tracking.cause();
    if (this.#current || this.#unfinished.size === 0) return this.#current;
    return new UnknownCause(this.#unfinished, this.#lastUnfinished);
  }

  run<T>(context: AsyncContext | undefined, cause: Cause | undefined, work: () => T): T {
    if (this.#tracking) return this.#tracking.run(context, cause, work);
    const before = this.#current;
    this.#current = cause;
    try {
      return work();
    } finally {
      this.#current = before;
    }
  }

  /** For work that belongs to no call, such as a restart. */
  runInNone<T>(work: () => T): T {
    return this.run(undefined, undefined, work);
  }

  /** Says that application code has begun `work` for `cause`, and so may call the host after an `await`. */
  noteUnfinished(cause: Cause | undefined, work: Promise<unknown> | undefined): void {
    if (this.#tracking || !cause || !work) return;
    const number = ++this.#lastUnfinished;
    const finish = (): void => void this.#unfinished.delete(number);
    this.#unfinished.set(number, cause);
    work.then(finish, finish);
  }

  /** Runs a method of the application's service for a guest's request, whose async context is the present one. */
  runService<T>(request: Cause | undefined, work: () => Promise<T>): Promise<T> {
    if (this.#tracking) return work();
    const result = this.run(undefined, request, work);
    this.noteUnfinished(request, result);
    return result;
  }

  /** Runs a handler or a provider of the application. What it leaves running is not put down to `cause`. */
  runApplication<T>(context: AsyncContext | undefined, cause: Cause, work: () => Promise<T>): Promise<T> {
    const temporary = new TemporaryCause(cause);
    const result = this.run(context, temporary, work);
    const end = (): void => temporary.end();
    result.then(end, end);
    this.noteUnfinished(temporary, result);
    return result;
  }

  /** A plugin's own function that only passes through the host belongs to no call of the application. */
  notePassed(reference: object, context: AsyncContext | undefined): void {
    if (!this.#tracking || isStub(reference)) return;
    const several = this.#passedIn.has(reference) && this.#passedIn.get(reference) !== context;
    this.#passedIn.set(reference, several ? undefined : context);
  }

  /** The context to call `reference` in. `otherwise` is for one that no call has passed. */
  contextOf(reference: object, otherwise: AsyncContext | undefined): AsyncContext | undefined {
    return this.#passedIn.has(reference) ? this.#passedIn.get(reference) : otherwise;
  }
}

/** Lets go of its cause when it ends, because a timer or a socket can keep an async context for ever. */
class TemporaryCause implements Cause {
  #cause: Cause | undefined;

  constructor(cause: Cause) {
    this.#cause = cause;
  }

  get running(): boolean {
    return this.#cause !== undefined;
  }

  waiters(): Iterable<Cause | undefined> {
    return [this.#cause];
  }

  end(): void {
    this.#cause = undefined;
  }
}

/** Where an `await` cannot be followed, any unfinished work of the application that began earlier may be the cause. */
export class UnknownCause implements Cause {
  readonly #unfinished: Map<number, Cause>;
  readonly #last: number;

  constructor(unfinished: Map<number, Cause>, last: number) {
    this.#unfinished = unfinished;
    this.#last = last;
  }

  *waiters(certain: boolean): Iterable<Cause> {
    for (const [number, cause] of this.#unfinished) {
      if (certain || number > this.#last) return;
      yield cause;
    }
  }
}
