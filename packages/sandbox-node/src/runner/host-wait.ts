import type { HostAnswer } from '../bridge.ts';

/**
 * The first part of each wait counts as the isolate's own time. isolated-vm stops the isolate's clock while it asks, so
 * leaving out all of the wait would leave out that part twice, and a loop of reads would seem to take no time.
 */
const OWN_MS = 1;

/**
 * An isolate's wait for the host: for a file of its own, or for the result of a synchronous binding. Its thread waits on
 * shared memory, and the runner's goes on.
 */
export class HostWait {
  #signal: Int32Array<SharedArrayBuffer> | undefined;
  #answer: HostAnswer | undefined;
  #askedAt = 0;
  #earlierMs = 0;

  get waiting(): boolean {
    return this.#signal !== undefined;
  }

  /** How long the isolate has waited for answers, in all. */
  get waitedMs(): number {
    return this.#earlierMs + (this.#signal ? Math.max(0, performance.now() - this.#askedAt - OWN_MS) : 0);
  }

  /** The memory to wait on. There is none while the host is working on another request. */
  begin(): SharedArrayBuffer | undefined {
    if (this.#signal) return undefined;
    this.#answer = undefined;
    this.#askedAt = performance.now();
    this.#signal = new Int32Array(new SharedArrayBuffer(4));
    return this.#signal.buffer;
  }

  answer(answer: HostAnswer): void {
    const signal = this.#signal;
    if (!signal) return;
    this.#earlierMs = this.waitedMs;
    this.#signal = undefined;
    this.#answer = answer;
    Atomics.store(signal, 0, 1);
    Atomics.notify(signal, 0);
  }

  take(): HostAnswer | undefined {
    const answer = this.#answer;
    this.#answer = undefined;
    return answer;
  }
}
