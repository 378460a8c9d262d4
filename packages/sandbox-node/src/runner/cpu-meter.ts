// isolated-vm times an isolate by the clock, so its figure includes waiting for a core, and no interface says which thread
// an isolate has. What is known exactly is the CPU time of all of the runner's other threads together. The system gives
// threads that want to run equal shares, so that time is divided by how long each isolate has had a thread.

/** A thread is seldom interrupted this soon, so this much of each task is taken at its word. */
const FIRST_MS = 1;
/** The system adds up a running thread's time every few milliseconds, so some of it shows one reading late. */
const LATE_MS = 8;
/** The most for one account between two readings. Some virtual machines count a pause as the running thread's time. */
const MOST_MS = 250;
/** With less of a core than this, a thread that is not kept from running is taken to be blocked. */
const STILL_SHARE = 0.05;

export function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export function ownThreadCpuMs(): number {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

export interface ThreadUse {
  /** For how long it has had a thread, by the clock. */
  heldMs: number;
  tasks: number;
}

/**
 * Divides `cpuMs` among `uses`, and gives none more than it has held. Of 100 ms, two loops and a plugin that has served ten
 * calls in 4 ms get 48, 48 and 4. `restMs` is what was left after the first part of each task, here 96.
 */
export function divide(cpuMs: number, uses: ThreadUse[]): { charges: number[]; restMs: number } {
  const firstOf = ({ heldMs, tasks }: ThreadUse): number => Math.min(heldMs, tasks * FIRST_MS);
  let [firstMs, laterMs] = [0, 0];
  for (const use of uses) {
    firstMs += firstOf(use);
    laterMs += use.heldMs - firstOf(use);
  }
  const restMs = Math.max(0, cpuMs - firstMs);
  const firstShare = firstMs > cpuMs ? cpuMs / firstMs : 1;
  const laterShare = laterMs > restMs ? restMs / laterMs : 1;
  const charges = uses.map((use) => firstOf(use) * firstShare + (use.heldMs - firstOf(use)) * laterShare);
  return { charges, restMs };
}

/** The CPU time of one user of threads: an isolate, or its calls to `crypto.subtle`. */
export class CpuAccount {
  usedMs = 0;
  /** About twice the CPU time of each of its last tasks. */
  costMs = 0;
  /** This much of what it uses next is work that the runner has asked for, and is not counted. */
  freeMs = 0;
  readonly #heldMs: () => number;
  #readMs: number;
  #tasks = 0;

  /** `heldMs` gives the time for which it has had a thread so far. */
  constructor(heldMs: () => number) {
    this.#heldMs = heldMs;
    this.#readMs = heldMs();
  }

  noteTask(): void {
    this.#tasks++;
    this.costMs /= 2;
  }

  /** What it has done since the last call. */
  take(): ThreadUse {
    const heldMs = this.#heldMs();
    const use = { heldMs: Math.max(0, heldMs - this.#readMs), tasks: this.#tasks };
    // A reading that has gone down must not pay for later work.
    this.#readMs = heldMs;
    this.#tasks = 0;
    return use;
  }

  charge(ms: number, tasks: number): void {
    const freeMs = Math.min(ms, this.freeMs);
    this.freeMs -= freeMs;
    this.usedMs += ms - freeMs;
    this.costMs += (ms - freeMs) / Math.max(1, tasks);
  }
}

class CpuMeter {
  /** Those that may be running. */
  readonly accounts = new Set<CpuAccount>();
  #threadsMs = 0;
  #spareMs = 0;
  #restMs = 0;

  /** Brings every account up to date. */
  read(): void {
    const threadsMs = processCpuMs() - ownThreadCpuMs();
    const spentMs = Math.max(0, threadsMs - this.#threadsMs);
    this.#threadsMs += spentMs;
    const accounts = [...this.accounts];
    const uses = accounts.map((account) => account.take());
    const { charges, restMs } = divide(spentMs + this.#spareMs, uses);
    this.#restMs += Math.max(0, restMs - this.#spareMs);
    const leftMs = charges.reduce((left, charge) => left - charge, spentMs + this.#spareMs);
    // Rounding can leave less than nothing.
    this.#spareMs = Math.min(LATE_MS, Math.max(0, leftMs));
    for (const [index, account] of accounts.entries())
      account.charge(Math.min(charges[index] as number, MOST_MS), (uses[index] as ThreadUse).tasks);
  }

  /** Like `read`, once for each tick. Returns whether long tasks have used next to nothing since the last. */
  tick(elapsedMs: number): boolean {
    this.read();
    const still = this.#restMs < STILL_SHARE * elapsedMs;
    this.#restMs = 0;
    return still;
  }
}

export const cpuMeter = new CpuMeter();
