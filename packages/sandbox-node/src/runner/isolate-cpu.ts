import type { Isolate } from 'isolated-vm';
import { CpuAccount, cpuMeter } from './cpu-meter.ts';

/** Less than this waits for a later report, so that an isolate that is all but idle sends few. */
const LEAST_MS = 1;

interface IsolateFacts {
  /** How long its thread has waited for the host. */
  waitedMs(): number;
  /** Whether a task has not come back. */
  hasTask(): boolean;
}

/** One isolate's CPU time, and how much of it the host has been told. */
export class IsolateCpu {
  readonly account: CpuAccount;
  readonly #isolate: Isolate;
  readonly #facts: IsolateFacts;
  readonly #subtle: CpuAccount;
  #heldMs = 0;
  #readAt = 0;
  #disposed = false;
  #reportedMs = 0;
  #timeAtIdle = 0n;

  /** `subtle` is the account of its calls to `crypto.subtle`. */
  constructor(isolate: Isolate, subtle: CpuAccount, facts: IsolateFacts) {
    this.#isolate = isolate;
    this.#facts = facts;
    this.#subtle = subtle;
    this.account = new CpuAccount(() => this.#read());
  }

  /** From now until `rest`, the meter reads it. */
  watch(): void {
    if (cpuMeter.accounts.has(this.account)) return;
    cpuMeter.accounts.add(this.account);
    this.#readAt = performance.now();
  }

  rest(): void {
    cpuMeter.accounts.delete(this.account);
  }

  /** What it has used since the last call that gave more than 0. */
  takeUnreported(all: boolean): number {
    const ms = this.account.usedMs + this.#subtle.usedMs - this.#reportedMs;
    if (ms < LEAST_MS && !all) return 0;
    this.#reportedMs += ms;
    return ms;
  }

  /** The isolate is not charged for `work`, up to `mostMs`. */
  async free(mostMs: number, work: () => Promise<void>): Promise<void> {
    cpuMeter.read();
    this.account.freeMs = mostMs;
    await work().finally(() => {
      cpuMeter.read();
      this.account.freeMs = 0;
    });
  }

  /**
   * Whether it has run since the last `markIdle`. V8 also runs tasks of its own there, such as finalizers.
   * isolated-vm's `wallTime` would not do: it leaves out a whole task that begins while the thread of the last one is leaving.
   */
  ranSinceIdle(): boolean {
    try {
      return this.#isolate.cpuTime - this.#timeAtIdle > 1_000_000n;
    } catch {
      // Its own thread can dispose of it at any moment.
      return true;
    }
  }

  markIdle(): void {
    this.#timeAtIdle = this.#isolate.cpuTime;
  }

  #read(): number {
    const now = performance.now();
    try {
      if (!this.#disposed) this.#heldMs = Number(this.#isolate.cpuTime) / 1e6 - this.#facts.waitedMs();
      else if (this.#facts.hasTask()) this.#heldMs += now - this.#readAt;
    } catch {
      // A disposed isolate has no reading. If it has run out of memory, its own thread has done that since the last.
      this.#disposed = true;
      this.#heldMs += now - this.#readAt;
    }
    this.#readAt = now;
    return this.#heldMs;
  }
}
