import { after, type Cancellation } from '../calls/cancellation.ts';

const WINDOW_MS = 5 * 60_000;
const FIRST_BACK_OFF_MS = 100;
const LONGEST_BACK_OFF_MS = 5000;

/** Counts one plugin's crashes, and says how long it waits before it starts again. */
export class RestartPolicy {
  #crashes: number[] = [];
  #notBefore = 0;

  /** A `blameless` crash, which may be another plugin's fault, delays the start but is not counted. */
  noteCrash(blameless: boolean): void {
    const now = performance.now();
    this.#crashes = this.#crashes.filter((time) => now - time < WINDOW_MS);
    if (!blameless) this.#crashes.push(now);
    const delayMs = FIRST_BACK_OFF_MS * 2 ** Math.max(0, this.#crashes.length - 1);
    this.#notBefore = now + Math.min(delayMs, LONGEST_BACK_OFF_MS);
  }

  isPast(limit: number): boolean {
    return this.#crashes.length > limit;
  }

  reset(): void {
    this.#crashes = [];
    this.#notBefore = 0;
  }

  /** Resolves when the plugin may start, and `cpuWaitMs` has run down. It rejects on cancellation. */
  async backOff(cancellation: Cancellation, cpuWaitMs: () => number): Promise<void> {
    let waitMs = Math.max(this.#notBefore - performance.now(), cpuWaitMs());
    // An ended sandbox's last report of CPU time may lengthen the wait.
    for (; waitMs > 0; waitMs = cpuWaitMs()) {
      const { promise, resolve } = Promise.withResolvers<void>();
      await cancellation.race(promise).finally(after(waitMs, resolve));
    }
  }
}
