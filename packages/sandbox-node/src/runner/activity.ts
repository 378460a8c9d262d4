import type { Isolate } from 'isolated-vm';

/** An isolate that waits for a core is given this much more than `busyMs` of wall time. */
export const CORE_WAIT_MS = 500;

function ms(nanoseconds: bigint): number {
  return Number(nanoseconds) / 1e6;
}

/**
 * Tells whether an isolate yields. A task completes only after its microtasks have run, so an isolate
 * with a task outstanding and none completing is not yielding, however it loops.
 */
export class Activity {
  readonly #isolate: Isolate;
  #outstanding = 0;
  #progressed = false;
  #stalledMs = 0;
  #cpuAtProgress = 0;
  #wallAtIdle = 0;

  constructor(isolate: Isolate) {
    this.#isolate = isolate;
  }

  get outstanding(): number {
    return this.#outstanding;
  }

  /** How long it has gone without completing a task. */
  get stalledMs(): number {
    return this.#stalledMs;
  }

  get cpuMs(): number {
    return ms(this.#isolate.cpuTime);
  }

  begin(): void {
    if (this.#outstanding++ === 0) this.#progressed = true;
  }

  end(): void {
    this.#outstanding--;
    this.#progressed = true;
  }

  /** Whether it has run since the last `markIdle`. V8 also runs tasks of its own there, such as finalizers. */
  ranSinceIdle(): boolean {
    return ms(this.#isolate.wallTime) - this.#wallAtIdle > 1;
  }

  markIdle(): void {
    this.#wallAtIdle = ms(this.#isolate.wallTime);
  }

  /** Called on each tick of the watchdog. Returns whether the isolate is past `busyMs`. */
  overran(elapsedMs: number, busyMs: number): boolean {
    if (this.#progressed || this.#outstanding === 0) {
      if (this.#outstanding > 0) this.#cpuAtProgress = this.cpuMs;
      this.#progressed = false;
      this.#stalledMs = 0;
      return false;
    }
    this.#stalledMs += elapsedMs;
    if (this.#stalledMs < busyMs) return false;
    return this.cpuMs - this.#cpuAtProgress >= busyMs || this.#stalledMs >= busyMs + CORE_WAIT_MS;
  }
}
