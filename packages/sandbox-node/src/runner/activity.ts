import type { CpuAccount } from './cpu-meter.ts';

/** One tick of the watchdog. */
export interface Tick {
  elapsedMs: number;
  /** Whether the runner could have had a core, and its long tasks have used next to none. */
  still: boolean;
}

/** After this much stillness in a row, a task is known to be blocked, as in `Atomics.wait`, and not waiting for a core. */
const BLOCKED_MS = 400;

/**
 * Tells whether an isolate yields. A task completes only after its microtasks have run, so an isolate
 * with a task outstanding and none completing is not yielding, however it loops.
 */
export class Activity {
  readonly #account: CpuAccount;
  #outstanding = 0;
  #progressed = false;
  #stalledMs = 0;
  #cpuAtProgress = 0;
  #stillMs = 0;
  #blockedMs = 0;

  constructor(account: CpuAccount) {
    this.#account = account;
  }

  get outstanding(): number {
    return this.#outstanding;
  }

  /** How long it has gone without completing a task. */
  get stalledMs(): number {
    return this.#stalledMs;
  }

  begin(): void {
    if (this.#outstanding++ === 0) this.#progressed = true;
  }

  end(): void {
    this.#outstanding--;
    this.#progressed = true;
  }

  /** Begins to count anew, as if a task had completed. */
  restart(): void {
    this.#progressed = true;
  }

  /** Called on each tick. Returns whether the present task has run, or been blocked, for `limitMs`. */
  overran({ elapsedMs, still }: Tick, limitMs: number): boolean {
    const { usedMs } = this.#account;
    if (this.#progressed || this.#outstanding === 0) {
      this.#cpuAtProgress = usedMs;
      this.#progressed = false;
      this.#stalledMs = this.#stillMs = this.#blockedMs = 0;
      return false;
    }
    this.#stalledMs += elapsedMs;
    const wasBlocked = this.#stillMs >= BLOCKED_MS;
    this.#stillMs = still ? this.#stillMs + elapsedMs : 0;
    if (this.#stillMs >= BLOCKED_MS) this.#blockedMs += wasBlocked ? elapsedMs : this.#stillMs;
    return this.#stalledMs >= limitMs && usedMs - this.#cpuAtProgress + this.#blockedMs >= limitMs;
  }
}
