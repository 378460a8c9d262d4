import { Numbered } from './numbered.ts';

export interface Tally {
  errors: number;
}

interface PendingCall {
  tally: Tally | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Names the call in a message, such as `the command "words.count"`. */
  label: string;
  deadline: number;
}

/** Calls that wait for their reply. All have the same time to live, so one timer serves them all. */
export class PendingCalls {
  readonly #calls = new Numbered<PendingCall>();
  readonly #callMs: number;
  readonly #timeout: (label: string) => Error;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #onIdle: (() => void)[] = [];
  #closed = false;

  constructor(callMs: number, timeout: (label: string) => Error) {
    this.#callMs = callMs;
    this.#timeout = timeout;
  }

  get size(): number {
    return this.#calls.size;
  }

  /** How many calls were ever made. */
  get total(): number {
    return this.#calls.last;
  }

  add(resolve: PendingCall['resolve'], reject: PendingCall['reject'], label: string, tally?: Tally): number {
    const timed = this.#callMs !== Infinity && !this.#closed;
    const id = this.#calls.add({
      resolve,
      reject,
      label,
      tally,
      deadline: timed ? performance.now() + this.#callMs : 0,
    });
    if (timed) this.#timer ??= this.#wake(this.#callMs);
    return id;
  }

  resolve(id: number, value: unknown): void {
    this.#take(id)?.resolve(value);
  }

  reject(id: number, error: unknown): void {
    const call = this.#take(id);
    if (call?.tally) call.tally.errors++;
    call?.reject(error);
  }

  #take(id: number): PendingCall | undefined {
    const call = this.#calls.take(id);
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
    this.#closed = true;
    for (const [id] of this.#calls) this.reject(id, reason);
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
      this.reject(id, this.#timeout(call.label));
    }
  }
}
