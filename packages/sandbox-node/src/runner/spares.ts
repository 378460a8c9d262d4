import type { WebScript } from '../web-scripts.ts';
import { BootedIsolate } from './booted-isolate.ts';
import { isOn, turnOff } from './speed-up-switches.ts';

const DEFAULT_MEMORY_MB = 128;
const MOST = 4;
/** Making an isolate holds up this thread. So while a spare is left, the next waits for a pause between starts. */
const PAUSE_MS = 20;
/** After this long without a start, one spare is enough. */
const QUIET_MS = 10_000;

/** The isolates that a runner has made ahead, with the memory limit of its last start. Each is given out once. */
export class Spares {
  readonly #ready: BootedIsolate[] = [];
  #memoryMb = DEFAULT_MEMORY_MB;
  #lastScripts: WebScript[] = [];
  /** The web scripts that both of the last two starts have needed. A spare runs those. */
  #likelyScripts: WebScript[] = [];
  #wanted = 0;
  #refilling: ReturnType<typeof setTimeout> | undefined;
  #shrinking: ReturnType<typeof setTimeout> | undefined;

  get enabled(): boolean {
    return this.#wanted > 0;
  }

  /** Until this is called, it makes none ahead. */
  enable(): void {
    this.#wanted = 1;
    this.#refill();
  }

  take(memoryMb: number, scripts: WebScript[], inspected: boolean): BootedIsolate {
    this.#likelyScripts = scripts.filter((script) => this.#lastScripts.includes(script));
    this.#lastScripts = scripts;
    const inBurst = this.#refilling !== undefined && memoryMb === this.#memoryMb;
    if (memoryMb !== this.#memoryMb) this.#shrinkTo(0);
    this.#memoryMb = memoryMb;
    const booted = inspected ? this.#make(true) : (this.#ready.shift() ?? this.#make());
    if (!this.enabled) return booted;
    clearTimeout(this.#refilling);
    this.#refilling = setTimeout(() => this.#refill(), PAUSE_MS);
    if (inBurst && this.#ready.length === 0) {
      this.#wanted = Math.min(MOST, this.#wanted + 1);
      // By then the packets that came with this start are on their way in.
      setImmediate(() => this.#ready.length === 0 && this.#add());
    }
    clearTimeout(this.#shrinking);
    if (this.#wanted > 1) this.#shrinking = setTimeout(() => this.#shrinkTo(1), QUIET_MS);
    return booted;
  }

  #make(inspected = false): BootedIsolate {
    return new BootedIsolate(this.#memoryMb, inspected);
  }

  #add(): void {
    if (!isOn('spares')) return;
    try {
      const spare = this.#make();
      this.#ready.push(spare);
      // One that has left the list was either disposed of, or given to a plugin, whose start then fails with this error.
      spare
        .runAhead(this.#likelyScripts)
        .catch((error) => this.#ready.includes(spare) && this.#turnOff(error));
    } catch (error) {
      this.#turnOff(error);
    }
  }

  #turnOff(cause: unknown): void {
    turnOff('spares', cause);
    this.#shrinkTo(0);
  }

  #refill(): void {
    if (this.#ready.length < this.#wanted) this.#add();
    const needsMore = isOn('spares') && this.#ready.length < this.#wanted;
    this.#refilling = needsMore ? setTimeout(() => this.#refill(), 1) : undefined;
  }

  #shrinkTo(count: number): void {
    this.#wanted = Math.min(this.#wanted, 1);
    for (const { isolate } of this.#ready.splice(count)) if (!isolate.isDisposed) isolate.dispose();
  }
}
