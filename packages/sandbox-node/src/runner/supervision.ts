import type { SandboxSpec } from '@alcove/protocol';
import type { Isolate, Reference } from 'isolated-vm';
import type { EndReason, Report } from '../frames.ts';
import type { Tick } from './activity.ts';
import type { BootedIsolate, EntryPoints } from './booted-isolate.ts';
import { cpuMeter } from './cpu-meter.ts';
import { Heap } from './heap.ts';
import type { HostWait } from './host-wait.ts';
import type { Inspector } from './inspector.ts';
import { IsolateCpu } from './isolate-cpu.ts';
import type { Occupant } from './memory-guard.ts';
import type { SubtleCalls } from './subtle-calls.ts';
import { Tasks } from './tasks.ts';

/** A start that has used this much CPU time, or this long for one task, no longer keeps the next one waiting. */
const START_MS = 100;
/** A thread that runs for this long after its isolate was disposed is stuck inside V8. */
const STUCK_MS = 1500;

interface SupervisionEvents {
  report(report: Report): void;
  /** It needs ticks until `inspect` says otherwise. */
  onActive(): void;
  end(reason: EndReason): void;
}

/** Measures one isolate's time and memory, tells the host of them, and has the isolate ended when it is past a limit. */
export class Supervision implements Occupant {
  readonly tasks: Tasks;
  gone = false;
  spare = false;
  readonly #isolate: Isolate;
  readonly #inspector: Inspector | undefined;
  readonly #limits: SandboxSpec['limits'];
  readonly #subtle: SubtleCalls;
  readonly #hostWait: HostWait;
  readonly #events: SupervisionEvents;
  readonly #cpu: IsolateCpu;
  readonly #heap: Heap;
  #measure: Reference | undefined;
  /** Until its modules are linked, only Alcove's own code runs. */
  #linked = false;
  /** Until its start is reported, the CPU time that it had used at the last tick. */
  #startMs: number | undefined = -1;
  #reportedBusy = false;

  constructor(
    { isolate, memoryMb, inspector }: BootedIsolate,
    limits: SandboxSpec['limits'],
    subtle: SubtleCalls,
    hostWait: HostWait,
    events: SupervisionEvents,
  ) {
    this.#isolate = isolate;
    this.#inspector = inspector;
    this.#limits = limits;
    this.#subtle = subtle;
    this.#hostWait = hostWait;
    this.#events = events;
    this.#heap = new Heap(isolate, memoryMb, limits.busyMs);
    this.#cpu = new IsolateCpu(isolate, subtle.account, {
      waitedMs: () => hostWait.waitedMs,
      hasTask: () => this.tasks.activity.outstanding > 0,
    });
    this.tasks = new Tasks(isolate, this.#cpu.account, {
      onActive: () => {
        this.#heap.cancel();
        this.wake();
      },
      onDisposed: () => events.end('memory'),
    });
  }

  get memoryMb(): number {
    return this.#limits.memoryMb;
  }

  get measuredMb(): number {
    return (this.#heap.usedBytes + this.#heap.intlBytes) / 2 ** 20;
  }

  get cpuMs(): number {
    return this.#cpu.account.usedMs;
  }

  get stalled(): boolean {
    return this.tasks.activity.stalledMs > 0 && this.tasks.activity.outstanding > 0;
  }

  /** The guest has booted. That was the runner's own work, and is not charged. */
  open(entryPoints: EntryPoints): void {
    this.#measure = entryPoints.measure;
    this.#cpu.account.take();
    this.wake();
    this.tasks.open(entryPoints);
  }

  /** It may be running. */
  wake(): void {
    if (this.gone || !this.#measure) return;
    this.#cpu.watch();
    this.#events.onActive();
  }

  wakeIfRun(): void {
    if (!this.gone && this.#cpu.ranSinceIdle()) this.wake();
  }

  /** Another module is being compiled, and no plugin code runs until `onLinked`. */
  onLinking(): void {
    this.#linked = false;
    this.wake();
  }

  onLinked(): void {
    this.#linked = true;
    this.wake();
  }

  onEntryRun(reportMemory: boolean): void {
    this.#reportStart();
    if (reportMemory) this.#probe(true);
  }

  /**
   * One tick of the watchdog. Memory is read only when `thorough` is set. Returns false once the isolate has
   * no task left, and needs no more ticks.
   */
  inspect(tick: Tick, thorough: boolean): boolean {
    const { activity } = this.tasks;
    if (this.#startMs !== undefined) {
      // A start that waits for the application or the network takes none of the runner's time.
      const waits = this.cpuMs === this.#startMs && !this.tasks.anyWaiting && activity.outstanding === 0;
      this.#startMs = this.cpuMs;
      if (waits || Math.max(this.cpuMs, activity.stalledMs) > START_MS) this.#reportStart();
    }
    this.#reportCpu(thorough);
    this.#check(tick);
    if (this.gone || !this.#linked || !thorough || activity.stalledMs > 0) return true;
    if (this.#cpu.ranSinceIdle()) this.#probe(false);
    if (activity.outstanding > 0 || this.tasks.anyWaiting || this.#subtle.underWay) return true;
    // A collection would undo some of what a spare was made for.
    if (!this.spare) this.#heap.onIdle(() => this.collect());
    this.#cpu.rest();
    this.#subtle.rest();
    return false;
  }

  /** One tick after its end. Until its thread has come back, it can still bring the runner down. */
  inspectEnded(tick: Tick): 'freed' | 'stuck' | undefined {
    const { activity } = this.tasks;
    if (activity.outstanding > 0) return activity.overran(tick, STUCK_MS) ? 'stuck' : undefined;
    this.forget();
    return 'freed';
  }

  /** It has ended, and gets no more ticks. */
  forget(): void {
    this.#cpu.rest();
  }

  async collect(): Promise<void> {
    const measure = this.#measure;
    if (this.gone || !measure) return;
    this.wake();
    const work = (): Promise<void> => this.tasks.during(() => this.#heap.collect(measure));
    await this.#cpu.free(this.#heap.collectionMs, work).catch(() => this.#endIfDisposed());
  }

  endFor(reason: EndReason): void {
    this.#events.end(reason);
  }

  /** The isolate is about to be disposed. */
  close(): void {
    this.wake();
    cpuMeter.read();
    this.gone = true;
    this.#heap.cancel();
    this.tasks.close();
    this.tasks.activity.restart();
    this.#subtle.close();
    if (this.tasks.activity.outstanding === 0) this.#cpu.rest();
    this.#events.report({ type: 'cpu', ms: this.#cpu.takeUnreported(true), last: true });
  }

  #reportStart(): void {
    if (this.#startMs === undefined || this.gone) return;
    this.#startMs = undefined;
    this.#events.report({ type: 'started' });
  }

  #reportCpu(all: boolean): void {
    const ms = this.gone ? 0 : this.#cpu.takeUnreported(all);
    if (ms > 0) this.#events.report({ type: 'cpu', ms });
  }

  #check(tick: Tick): void {
    this.tasks.observe();
    this.#endIfDisposed();
    if (this.gone || !this.#linked) return;
    const { busyMs } = this.#limits;
    const { activity } = this.tasks;
    if (this.#inspector?.takePause()) activity.restart();
    // A thread that waits for the host is not blocked by its own doing.
    const own = this.#hostWait.waiting ? { ...tick, still: false } : tick;
    if (activity.overran(own, busyMs) || this.#subtle.activity.overran(tick, busyMs))
      return this.#events.end('busy');
    if ((activity.stalledMs > 0 && !this.#hostWait.waiting) === this.#reportedBusy) return;
    this.#reportedBusy = !this.#reportedBusy;
    this.#events.report({ type: 'busy', busy: this.#reportedBusy });
  }

  #endIfDisposed(): void {
    if (this.#isolate.isDisposed) this.#events.end('memory');
  }

  /** Reads the isolate's memory. That is a task like any other, so it also finds a loop that V8 started. */
  async #probe(early: boolean): Promise<void> {
    if (this.gone) return;
    try {
      await this.tasks.during(async () => {
        const intlBytes = await this.#measure?.apply();
        // Before the reading, so that a task which runs just after it leads to another.
        this.#cpu.markIdle();
        await this.#heap.measure(intlBytes);
      });
      this.#events.report({ type: 'memory', bytes: this.#heap.usedBytes, early });
    } catch {
      this.#events.end('memory');
    }
  }
}
