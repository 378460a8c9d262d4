import { everyTick } from '@alcove/protocol';
import type { EndReason, Report } from '../frames.ts';
import { cpuMeter, ownThreadCpuMs, processCpuMs } from './cpu-meter.ts';
import { MemoryGuard, type Occupant } from './memory-guard.ts';
import type { Supervision } from './supervision.ts';
import { isolateTurns } from './tasks.ts';

const TICK_MS = 50;
/** A tick that takes longer shows that this thread has had to wait for a core. */
const ON_TIME_MS = 60;
const THOROUGH_EVERY = 5;
/**
 * The time between ticks while no isolate has a task. Longer saves CPU, but a loop that V8 starts, as in a
 * finalizer, goes unseen for this long. It must stay well under the second by which `busyMs` may be overrun.
 */
const IDLE_TICK_MS = 400;
/** The host hears of the load this often, and as soon as the runner has grown by this much. */
const LOAD_MS = 750;
const LOAD_MB = 16;
/** More than the watchdog itself uses between two thorough ticks. */
const WORK_MS = 10;

interface WatchdogOutput {
  report(id: number, report: Report): void;
  /** Sends the reports that `work` makes together. */
  inOneWrite(work: () => void): void;
  die(reason: EndReason, culprits: number[]): void;
}

/** Gives ticks to the meter, the memory guard and each isolate that may be running, and tells the host of the load. */
export class Watchdog {
  readonly memory: MemoryGuard;
  readonly #output: WatchdogOutput;
  /** Every isolate that has not been freed. */
  readonly #ids = new Map<Supervision, number>();
  /** Those that may have a task. Only these are checked on a tick, so idle ones cost nothing. */
  readonly #active = new Set<Supervision>();
  #fast = true;
  #timer = this.#schedule();
  #ticks = 0;
  #processMs = 0;
  #reported = { at: 0, residentMb: 0, ownMs: ownThreadCpuMs() };

  constructor(capMb: number, output: WatchdogOutput) {
    this.#output = output;
    const idOf = (occupant: Occupant): number => this.#ids.get(occupant as Supervision) as number;
    this.memory = new MemoryGuard(
      capMb,
      () => [...this.#ids.keys()],
      (culprits) => output.die('memory', culprits.map(idOf)),
    );
  }

  add(isolate: Supervision, id: number): void {
    this.#ids.set(isolate, id);
  }

  onActive(isolate: Supervision): void {
    this.#active.add(isolate);
    this.#setFast(true);
  }

  reportLoad(): void {
    const { residentMb } = this.memory;
    const [before, at, ownMs] = [this.#reported, performance.now(), ownThreadCpuMs()];
    this.#reported = { at, residentMb, ownMs };
    const ownShare = (ownMs - before.ownMs) / Math.max(LOAD_MS, at - before.at);
    this.#output.report(0, { type: 'load', residentMb, crowding: isolateTurns.crowding, ownShare });
  }

  #schedule(): ReturnType<typeof setInterval> {
    const tick = (elapsedMs: number): void => this.#output.inOneWrite(() => this.#tick(elapsedMs));
    return everyTick(this.#fast ? TICK_MS : IDLE_TICK_MS, tick);
  }

  /** While no isolate has a task, ticks are slow. */
  #setFast(fast: boolean): void {
    if (fast === this.#fast) return;
    this.#fast = fast;
    clearInterval(this.#timer);
    this.#timer = this.#schedule();
  }

  /** Whether the process has run since the last look. V8 starts tasks of its own, so any isolate may be why. */
  #hasWorked(): boolean {
    const before = this.#processMs;
    this.#processMs = processCpuMs();
    return this.#processMs - before > WORK_MS;
  }

  #tick(elapsedMs: number): void {
    const slow = !this.#fast;
    const phase = ++this.#ticks % THOROUGH_EVERY;
    if ((slow || phase === 0) && this.#hasWorked())
      for (const isolate of this.#ids.keys()) isolate.wakeIfRun();
    const tick = { elapsedMs, still: cpuMeter.tick(elapsedMs) && elapsedMs < ON_TIME_MS };
    this.memory.check(elapsedMs, this.#active);
    for (const isolate of this.#active) {
      const id = this.#ids.get(isolate) as number;
      // Not all on the same tick, so that reading their memory holds up no call for long.
      const thorough = slow || id % THOROUGH_EVERY === phase;
      if (isolate.gone) this.#inspectEnded(isolate, id, isolate.inspectEnded(tick));
      else if (!isolate.inspect(tick, thorough)) this.#active.delete(isolate);
    }
    const { at, residentMb } = this.#reported;
    if (performance.now() - at >= LOAD_MS || this.memory.residentMb > residentMb + LOAD_MB) this.reportLoad();
    this.#setFast(this.#active.size > 0);
  }

  #inspectEnded(isolate: Supervision, id: number, outcome: 'freed' | 'stuck' | undefined): void {
    if (outcome === 'stuck') this.#output.die('fault', [id]);
    if (outcome !== 'freed') return;
    this.#active.delete(isolate);
    this.#ids.delete(isolate);
    this.#output.report(id, { type: 'freed' });
  }
}
