/** Referenced until they abort, so that no browser collects one first. */
const waiting = new Set<AbortSignal>();

/**
 * Like `setTimeout`, but on the real clock and outside the application's zone. Test runners and zone.js replace
 * `setTimeout`, and leave `AbortSignal.timeout` and `onabort` alone. `task` gets the time that has passed.
 */
export function delay(ms: number, task: (elapsedMs: number) => void): void {
  const signal = AbortSignal.timeout(Math.ceil(ms));
  const since = realNow();
  waiting.add(signal);
  signal.onabort = () => {
    waiting.delete(signal);
    task(realNow() - since);
  };
}

/** Like `performance.now()`, which test runners replace too. */
export const realNow = (): number => new Event('').timeStamp;

/** A wait that can be ended early. */
export class Pause {
  readonly #over = Promise.withResolvers<void>();
  /** Present until the pause is over. */
  pending: Promise<void> | undefined = this.#over.promise;

  constructor(ms: number) {
    delay(ms, () => this.end());
  }

  end(): void {
    this.pending = undefined;
    this.#over.resolve();
  }
}
