import { type EntryAnswer, importFlood, messageOf, type Packet, type SandboxSpec } from '@alcove/protocol';
import { EarlyAllowance, earlyBytes, isEarly, WINDOW } from '@alcove/rpc';
import type { Module, Reference } from 'isolated-vm';
import { GUEST_FILE } from '../bridge.ts';
import type { EndReason, Report } from '../frames.ts';
import { MAX_SUBTLE_TEXT } from '../subtle-wire.ts';
import { Activity, CORE_WAIT_MS } from './activity.ts';
import type { BootedIsolate, EntryPoints, IsolateOwner } from './booted-isolate.ts';
import { CpuMeter } from './cpu-meter.ts';
import { EntryRequest } from './entry-request.ts';
import { Heap } from './heap.ts';
import { ivm } from './ivm.ts';
import { type ImportFailure, Linker } from './linker.ts';
import type { StoredGraph } from './module-store.ts';
import { performSubtle } from './subtle.ts';

export interface RunnerCallbacks {
  sendPacket(packet: Packet): void;
  report(report: Report): void;
  /** Present if the host wants to hear of the CPU time that the isolate uses. */
  onCpu?: ((ms: number) => void) | undefined;
  /** Whether the host wants to know its usage as soon as its modules have run. It does not for a snippet. */
  reportsFirstUsage?: boolean;
  /** Its code seems to use web globals. */
  onWebScripts(): void;
  /** The isolate has been given a task, and needs watching until `inspect` says otherwise. */
  onActive(): void;
  /** The isolate is disposed, though its thread may not have noticed yet. */
  onGone(): void;
  onFatalError(reason: EndReason): void;
}

type Imported = StoredGraph | ImportFailure;

/** Reports of unhandled rejections that may wait for the isolate. More are dropped. */
const WAITING_REJECTIONS = 100;
const COPY = { arguments: { copy: true } } as const;

function skew(): number {
  return Date.now() - performance.now();
}

/** One plugin's isolate in a runner: it passes packets, keeps the timer, and ends the isolate if need be. */
export class PluginIsolate implements IsolateOwner {
  readonly activity: Activity;
  readonly limits: SandboxSpec['limits'];
  readonly entryRequest = new EntryRequest();
  readonly #booted: BootedIsolate;
  readonly #heap: Heap;
  readonly #runner: RunnerCallbacks;
  readonly #imports = new Map<number, (answer: Imported) => void>();
  #runEntry: ReturnType<Linker['prepare']> | undefined;
  #entryPoints: EntryPoints | undefined;
  #linker: Linker | undefined;
  #early: Packet[] = [];
  #cancelWake: (() => void) | undefined;
  /** How many packets the guest may still send: one for each that it got, and `WINDOW` more. */
  #credit = WINDOW;
  /** Early packets are counted apart, from the last packet that the guest got. */
  readonly #earlyAllowance = new EarlyAllowance();
  #importing = 0;
  #lastRequest = 0;
  #rejections = 0;
  /** When the `crypto.subtle` operation that is under way began, and how long the earlier ones took. */
  #subtleSince: number | undefined;
  #subtleMs = 0;
  #cpuMeter: CpuMeter | undefined;
  /** Whether a task may be running whose end will not be reported. */
  #unobserved = false;
  #watched = false;
  #reportedBusy = false;
  #gone = false;

  constructor(
    booted: BootedIsolate,
    limits: SandboxSpec['limits'],
    entry: StoredGraph,
    runner: RunnerCallbacks,
  ) {
    this.#booted = booted;
    this.limits = limits;
    this.#runner = runner;
    this.activity = new Activity(booted.isolate);
    this.#heap = new Heap(booted.isolate, booted.memoryMb, limits.busyMs);
    booted.owner = this;
    booted.ready.then(
      ({ context, entryPoints }) => {
        this.#entryPoints = entryPoints;
        if (runner.onCpu && !booted.isolate.isDisposed)
          this.#cpuMeter = new CpuMeter(this.activity.cpuMs, runner.onCpu);
        this.#linker = new Linker(booted, context, runner.onWebScripts);
        this.#runEntry = this.#linker.prepare(entry);
        for (const packet of this.#early.splice(0)) this.deliver(packet);
      },
      (error) => this.end('fault', messageOf(error)),
    );
  }

  deliver(packet: Packet): void {
    if (!this.#entryPoints) return void this.#early.push(packet);
    const { receive } = this.#entryPoints;
    const { text, blobs } = packet;
    this.#heap.cancel();
    this.#credit++;
    this.#earlyAllowance.refund();
    const idle = !this.#unobserved && this.activity.outstanding === 0;
    if (blobs.length > 0) {
      const moved = new ivm.ExternalCopy(blobs, { transferList: blobs }).copyInto({
        release: true,
        transferIn: true,
      });
      this.#run(receive, [skew(), text, moved]);
    } else if (idle && !this.#gone && !this.#booted.isolate.isDisposed) {
      // `applyIgnored` skips the completion callback, which is a third of a call's time. The guest's answer
      // shows that the task has run.
      this.#unobserved = true;
      this.#runner.onActive();
      receive.applyIgnored(undefined, [skew(), text]);
    } else this.#run(receive, [skew(), text]);
  }

  imported(request: number, answer: Imported): void {
    this.#imports.get(request)?.(answer);
    this.#imports.delete(request);
  }

  /**
   * One tick of the watchdog. Usage is read only when `thorough` is set. Returns false once the isolate has
   * no task left, and needs no more ticks.
   */
  inspect(elapsedMs: number, thorough: boolean): boolean {
    this.#meterCpu();
    if (this.#watched) this.#check(elapsedMs);
    if (this.#gone) return false;
    if (!this.#watched || !thorough || this.activity.stalledMs > 0) return true;
    if (this.activity.ranSinceIdle()) this.#probe();
    if (this.activity.outstanding > 0 || this.#subtleSince !== undefined) return true;
    // A plugin with a CPU budget would be charged for a collection.
    if (!this.#cpuMeter && this.#entryPoints) this.#heap.onIdle(this.#entryPoints.measure);
    return false;
  }

  #meterCpu(): void {
    if (!this.#cpuMeter) return;
    const now = performance.now();
    const subtleMs = this.#subtleMs + now - (this.#subtleSince ?? now);
    try {
      this.#cpuMeter.read(this.activity.cpuMs + subtleMs, this.#gone);
    } catch {
      // A disposed isolate has no reading, and its own thread disposes of it when it runs out of memory.
    }
  }

  #check(elapsedMs: number): void {
    this.#observe();
    if (this.#booted.isolate.isDisposed) return this.outOfMemory();
    if (this.activity.overran(elapsedMs, this.limits.busyMs)) return this.end('busy');
    if (performance.now() - (this.#subtleSince ?? Infinity) > this.limits.busyMs + CORE_WAIT_MS)
      return this.end('busy');
    if (this.activity.stalledMs > 0 !== this.#reportedBusy) {
      this.#reportedBusy = !this.#reportedBusy;
      this.#runner.report({ type: 'busy', busy: this.#reportedBusy });
    }
  }

  /** Disposes the isolate. With a `reason` the host is told why; without one, the host has asked for this. */
  end(reason?: EndReason, detail = ''): void {
    if (this.#gone) return;
    this.#gone = true;
    this.#cancelWake?.();
    this.#heap.cancel();
    this.#booted.owner = undefined;
    this.#meterCpu();
    if (reason) this.#runner.report({ type: 'ended', reason, detail });
    if (!this.#booted.isolate.isDisposed) this.#booted.isolate.dispose();
    this.#runner.onGone();
  }

  send(text: unknown, blobs: unknown = []): void {
    const outsideProtocol = (): void => this.end('fault', 'it sent packets outside the protocol');
    if (typeof text !== 'string' || !Array.isArray(blobs)) return outsideProtocol();
    let size = text.length;
    for (const blob of blobs) size += blob instanceof ArrayBuffer ? blob.byteLength : Infinity;
    if (size > this.limits.maxPacketBytes || size === Infinity)
      return this.end('flood', 'sent more than `limits.messageBytes` at once');
    const packet = { text, blobs };
    const early = isEarly(packet);
    if (early ? !this.#earlyAllowance.spend(earlyBytes(packet)) : --this.#credit < 0)
      return outsideProtocol();
    // An early packet comes from a task that is still running.
    if (!early) this.#unobserved = false;
    this.#runner.sendPacket(packet);
  }

  wake(delayMs: unknown): void {
    this.#cancelWake?.();
    const tick = (): void => this.#entryPoints && this.#run(this.#entryPoints.tick, [skew()]);
    if (typeof delayMs === 'number' && delayMs > 0) {
      const timer = setTimeout(tick, Math.min(Math.ceil(delayMs), 2 ** 31 - 1));
      this.#cancelWake = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(tick);
      this.#cancelWake = () => clearImmediate(immediate);
    }
  }

  subtle(text: unknown, bytes: unknown): void {
    const wellFormed =
      typeof text === 'string' && text.length <= MAX_SUBTLE_TEXT && bytes instanceof ArrayBuffer;
    if (!wellFormed || this.#subtleSince !== undefined)
      return this.end('fault', 'it used crypto outside the protocol');
    const since = performance.now();
    this.#subtleSince = since;
    performSubtle({ text, bytes }, this.limits.maxPacketBytes).then((answer) => {
      const tookMs = performance.now() - since;
      this.#subtleSince = undefined;
      this.#subtleMs += tookMs;
      if (this.#entryPoints) this.#run(this.#entryPoints.subtleDone, [skew(), answer.text, answer.bytes]);
    });
  }

  askEntry(path: unknown): SharedArrayBuffer | undefined {
    const signal = this.entryRequest.begin(path);
    if (signal) this.#runner.report({ type: 'readEntry', path: path as string });
    else this.end('fault', 'it read files outside the protocol');
    return signal;
  }

  takeEntry(): EntryAnswer | undefined {
    return this.entryRequest.take();
  }

  outOfMemory(): void {
    this.end('memory');
  }

  onFatalError(message: string): void {
    this.#runner.onFatalError(/memory/i.test(message) ? 'memory' : 'fault');
  }

  onRejection(thrown: unknown): void {
    if (!this.#entryPoints || this.#rejections >= WAITING_REJECTIONS) return;
    this.#rejections++;
    this.#run(this.#entryPoints.uncaught, [thrown], () => this.#rejections--);
  }

  async importModule(specifier: string, referrer: string): Promise<Module> {
    const linker = this.#linker as Linker;
    const runEntry = this.#runEntry;
    if (runEntry && referrer === GUEST_FILE) {
      this.#runEntry = undefined;
      const onLinked = (): void => {
        this.#watched = true;
        this.#runner.onActive();
      };
      return runEntry(onLinked).finally(() => this.#runner.reportsFirstUsage && this.#probe());
    }
    const ahead = linker.importAhead(specifier);
    if (ahead) return ahead;
    const flood = importFlood(this.limits, this.#importing++, specifier, referrer);
    if (flood) {
      this.end('flood', flood);
      throw new Error('The sandbox has ended.');
    }
    try {
      const request = ++this.#lastRequest;
      const answer = await new Promise<Imported>((resolve) => {
        this.#imports.set(request, resolve);
        this.#runner.report({ type: 'import', request, specifier, referrer });
      });
      return await ('modules' in answer ? linker.import(answer) : linker.failure(answer));
    } finally {
      this.#importing--;
    }
  }

  /** Queues an empty task behind an unobserved one, so that its end is seen and it is timed by itself. */
  #observe(): void {
    if (!this.#unobserved || !this.#entryPoints) return;
    this.#unobserved = false;
    this.#run(this.#entryPoints.measure, []);
  }

  #run(entryPoint: Reference, args: unknown[], then?: () => void): void {
    if (this.#gone) return;
    this.#heap.cancel();
    this.#observe();
    this.#runner.onActive();
    const finish = (): void => {
      this.activity.end();
      then?.();
      if (this.#booted.isolate.isDisposed) this.outOfMemory();
    };
    this.activity.begin();
    try {
      entryPoint.apply(undefined, args, COPY).then(finish, finish);
    } catch {
      finish();
    }
  }

  /** Reads the isolate's usage. That is a task like any other, so it also finds a loop that V8 started. */
  async #probe(): Promise<void> {
    if (this.#gone) return;
    this.activity.begin();
    try {
      await this.#entryPoints?.measure.apply();
      // Before the reading, so that a task which runs just after it leads to another.
      this.activity.markIdle();
      const memoryBytes = await this.#heap.measure();
      const usage = { cpuMs: this.activity.cpuMs + this.#subtleMs, memoryBytes };
      this.#runner.report({ type: 'usage', usage });
    } catch {
      this.outOfMemory();
    } finally {
      this.activity.end();
    }
  }
}
