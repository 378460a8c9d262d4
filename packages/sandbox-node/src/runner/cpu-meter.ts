/** Less than this waits for the next report, so that an isolate that is all but idle sends few. */
const LEAST_MS = 1;

export function processCpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Turns readings of one isolate's CPU time into reports of what it has spent since the last. isolated-vm counts
 * a task that is still running by the clock, as the runner does a `crypto.subtle` call, and so includes waiting
 * for a core. An isolate is therefore never charged more than the whole process has used between two readings.
 */
export class CpuMeter {
  readonly #report: (ms: number) => void;
  #chargedMs: number;
  #unreportedMs = 0;
  #processMs = processCpuMs();

  constructor(readingMs: number, report: (ms: number) => void) {
    this.#chargedMs = readingMs;
    this.#report = report;
  }

  read(readingMs: number, last: boolean): void {
    const before = this.#processMs;
    this.#processMs = processCpuMs();
    const spentMs = Math.max(0, Math.min(readingMs - this.#chargedMs, this.#processMs - before));
    this.#chargedMs += spentMs;
    this.#unreportedMs += spentMs;
    if (this.#unreportedMs < LEAST_MS && !last) return;
    this.#report(this.#unreportedMs);
    this.#unreportedMs = 0;
  }
}
