export interface PendingCall {
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Names the call in a message, such as `the command "words.count"`. */
  label: string;
  deadline: number;
}

/** Calls that wait for their reply. All have the same time to live, so one timer serves them all. */
export class PendingCalls {
  readonly #calls = new Map<number, PendingCall>();
  readonly #callMs: number;
  readonly #timeout: (label: string) => Error;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #onIdle: (() => void)[] = [];
  #lastId = 0;

  constructor(callMs: number, timeout: (label: string) => Error) {
    this.#callMs = callMs;
    this.#timeout = timeout;
  }

  get size(): number {
    return this.#calls.size;
  }

  /** How many calls were ever made. */
  get total(): number {
    return this.#lastId;
  }

  add(resolve: PendingCall['resolve'], reject: PendingCall['reject'], label: string): number {
    const timed = this.#callMs !== Infinity;
    this.#calls.set(++this.#lastId, {
      resolve,
      reject,
      label,
      deadline: timed ? performance.now() + this.#callMs : 0,
    });
    if (timed) this.#timer ??= this.#wake(this.#callMs);
    return this.#lastId;
  }

  take(id: number): PendingCall | undefined {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    if (this.#calls.size === 0 && this.#onIdle.length > 0) {
      for (const resolve of this.#onIdle.splice(0)) resolve();
    }
    return call;
  }

  /** Resolves when no call is waiting. */
  async idle(): Promise<void> {
    if (this.#calls.size > 0) await new Promise<void>((resolve) => this.#onIdle.push(resolve));
  }

  close(reason: Error): void {
    clearTimeout(this.#timer);
    for (const id of this.#calls.keys()) this.take(id)?.reject(reason);
  }

  #wake(ms: number): ReturnType<typeof setTimeout> {
    return setTimeout(() => this.#expire(), Math.min(ms, 2 ** 31 - 1));
  }

  #expire(): void {
    this.#timer = undefined;
    const now = performance.now();
    for (const [id, call] of this.#calls) {
      if (call.deadline > now) {
        this.#timer = this.#wake(call.deadline - now);
        return;
      }
      this.take(id)?.reject(this.#timeout(call.label));
    }
  }
}
