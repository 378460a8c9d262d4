import { pausedMs } from '@alcove/protocol';

/** `setTimeout` runs a longer delay at once. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1;

/**
 * How long a step of a start, or the reading of a new version, holds up the operations that wait for it. Until then
 * they keep their exact order, which is what a healthy plugin needs. After it, a stop ends the step, and others go ahead.
 */
export const PATIENCE_MS = 1000;

/** Like `setTimeout`, but `Infinity` means never. Returns a function that clears it. */
export function afterRealTime(ms: number, task: () => void): () => void {
  const timer = ms === Infinity ? undefined : setTimeout(task, Math.min(Math.max(ms, 0), LONGEST_DELAY_MS));
  return () => clearTimeout(timer);
}

/** For a deadline: the time for which a debugger has paused a plugin does not count. */
export function after(ms: number, task: () => void): () => void {
  const before = pausedMs();
  let clear = afterRealTime(ms, () => {
    const owedMs = pausedMs() - before;
    if (owedMs > 0) clear = after(owedMs, task);
    else task();
  });
  return () => clear();
}

/** Resolves to true when `work` has, or to false after `ms`. */
export function within(ms: number, work: Promise<unknown>, timer = after): Promise<boolean> {
  const { promise, resolve } = Promise.withResolvers<boolean>();
  return Promise.race([work.then(() => true), promise]).finally(timer(ms, () => resolve(false)));
}

/** Tells work to stop. It is an `AbortController` without the events, which cost more than a call does. */
export class Cancellation {
  cancelled = false;
  reason: unknown;
  readonly #listeners = new Set<(reason: unknown) => void>();

  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.cancelled = true;
    this.reason = reason;
    for (const listener of this.#listeners) listener(reason);
    this.#listeners.clear();
  }

  /** Calls `listener` on cancellation, or at once if that has happened. Returns a function that removes it. */
  listen(listener: (reason: unknown) => void): () => void {
    if (this.cancelled) listener(this.reason);
    else this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Settles as `work` does, or rejects with the reason if cancellation comes first. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const unlisten = this.listen((reason) => reject(reason));
      work.then(resolve, reject).then(unlisten);
    });
  }
}
