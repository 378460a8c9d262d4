import { nextTask } from '../transport/next-task.ts';

type Report = (reason: unknown) => void;
type Handler<From, To> = ((value: From) => To | PromiseLike<To>) | null | undefined;

const { then } = Promise.prototype;

/**
 * The promise of a call into a plugin. A host cannot know who calls a plugin's function, and an `EventEmitter` or a
 * timer ignores what it returns. So a rejection that nobody asks for is reported, where it would end the process.
 *
 * It is a subclass because `await` calls `then` only on a subclass.
 */
class ReportingPromise<T> extends Promise<T> {
  #asked = false;
  #forEvent = false;
  #report: Report | undefined;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  /** Settles as `source` does. A rejection of `origin` is the plugin's, and any other is the application's own. */
  static following<T>(
    source: Promise<T>,
    report: Report,
    origin?: Promise<unknown>,
    forEvent = false,
  ): Promise<T> {
    let failure: { reason: unknown } | undefined;
    if (origin) {
      then.call(origin, undefined, (reason) => {
        failure = { reason };
      });
    }
    const promise = new ReportingPromise<T>((resolve, reject) => {
      source.then(resolve, (reason) => {
        if (!promise.#asked && (!origin || (failure && failure.reason === reason))) {
          then.call(promise, undefined, () => {});
          // The engine, too, gives a handler until the end of this turn to be attached.
          nextTask().then(() => promise.#asked || report(reason));
        }
        reject(reason);
      });
    });
    promise.#report = report;
    promise.#forEvent = forEvent;
    return promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = T, B = never>(onValue?: Handler<T, A>, onError?: Handler<unknown, B>): Promise<A | B> {
    // Node's `EventTarget` asks for its listener's rejection in this way, only to throw it as an uncaught exception.
    if (this.#forEvent && !onValue) return new Promise(() => {});
    this.#asked = true;
    const next = super.then(onValue, onError);
    return typeof onError === 'function' ? next : this.#passOn(next);
  }

  override catch<B = never>(onError?: Handler<unknown, B>): Promise<T | B> {
    return this.then((value) => value, onError);
  }

  override finally(onEnd?: (() => void) | null): Promise<T> {
    return this.#passOn(super.finally(onEnd));
  }

  #passOn<U>(next: Promise<U>): Promise<U> {
    return this.#report ? ReportingPromise.following(next, this.#report, this) : next;
  }
}

export function reportingUnhandled<T>(
  call: Promise<T>,
  args: readonly unknown[],
  report: Report,
): Promise<T> {
  return ReportingPromise.following(call, report, undefined, args[0] instanceof Event);
}
