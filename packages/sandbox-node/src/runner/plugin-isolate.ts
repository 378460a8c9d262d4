import { importFlood, messageOf, type Packet, REJECTIONS_END, type SandboxSpec } from '@alcove/protocol';
import { EarlyAllowance, earlyBytes, isBlocking, isEarly, WINDOW } from '@alcove/rpc';
import type { Module } from 'isolated-vm';
import { GUEST_FILE, type HostAnswer, type Preparation } from '../bridge.ts';
import type { EndReason, Report } from '../frames.ts';
import { MAX_SUBTLE_TEXT } from '../subtle-wire.ts';
import type { BootedIsolate, IsolateOwner } from './booted-isolate.ts';
import { HostWait } from './host-wait.ts';
import { ivm } from './ivm.ts';
import { type ImportFailure, Linker } from './linker.ts';
import type { StoredGraph } from './module-store.ts';
import { SubtleCalls } from './subtle-calls.ts';
import { Supervision } from './supervision.ts';
import type { Tasks } from './tasks.ts';

export interface RunnerCallbacks {
  sendPacket(packet: Packet): void;
  report(report: Report): void;
  /** Whether the host wants to know its memory as soon as its modules have run. It does not for a snippet. */
  reportsFirstMemory?: boolean;
  /** Its code seems to use web globals. */
  onWebScripts(): void;
  /** The isolate has been given a task, and needs watching until its supervision says otherwise. */
  onActive(): void;
  /** The isolate is disposed, though its thread may not have noticed yet. */
  onGone(): void;
  onFatalError(reason: EndReason): void;
}

type Imported = StoredGraph | ImportFailure;

/** Reports of unhandled rejections that may wait for the isolate. More are dropped. */
const WAITING_REJECTIONS = 100;
const MAX_PATH_LENGTH = 8192;
const OUTSIDE_PROTOCOL = 'it sent packets outside the protocol';

function skew(): number {
  return Date.now() - performance.now();
}

/** One plugin's isolate in a runner: it passes packets, keeps the timer, and answers the guest's calls to the runner. */
export class PluginIsolate implements IsolateOwner {
  readonly supervision: Supervision;
  readonly #hostWait = new HostWait();
  readonly #limits: SandboxSpec['limits'];
  readonly #booted: BootedIsolate;
  readonly #runner: RunnerCallbacks;
  readonly #tasks: Tasks;
  readonly #subtle: SubtleCalls;
  readonly #imports = new Map<number, (answer: Imported) => void>();
  #runEntry: ReturnType<Linker['prepare']> | undefined;
  #linker: Linker | undefined;
  #cancelWake: (() => void) | undefined;
  /** How many packets the guest may still send: one for each that it got, and `WINDOW` more. */
  #credit = WINDOW;
  /** Early packets are counted apart, from the last packet that the guest got. */
  readonly #earlyAllowance = new EarlyAllowance();
  #importing = 0;
  #lastRequest = 0;
  #rejections = 0;

  constructor(
    booted: BootedIsolate,
    limits: SandboxSpec['limits'],
    entry: StoredGraph,
    runner: RunnerCallbacks,
  ) {
    this.#booted = booted;
    this.#limits = limits;
    this.#runner = runner;
    this.#subtle = new SubtleCalls(limits.maxPacketBytes);
    this.supervision = new Supervision(booted, limits, this.#subtle, this.#hostWait, {
      report: runner.report,
      onActive: runner.onActive,
      end: (reason) => this.end(reason),
    });
    this.#tasks = this.supervision.tasks;
    booted.owner = this;
    booted.ready.then(
      ({ context, entryPoints }) => {
        if (this.supervision.gone) return;
        this.#linker = new Linker(booted, context, runner.onWebScripts);
        this.#runEntry = this.#linker.prepare(entry);
        this.supervision.open(entryPoints);
      },
      (error) => this.end('fault', messageOf(error)),
    );
  }

  /** Has the guest run its entry now, and no other task until `resume`. */
  prepare(preparation: Preparation, onClock: () => void): void {
    this.supervision.spare = true;
    this.#tasks.add({ name: 'prepare', args: () => [skew(), preparation, new ivm.Callback(onClock)] });
    this.#tasks.hold();
  }

  /** A tenant has taken it. `entry` has the modules that it has run, and perhaps one more. */
  async resume(entry: StoredGraph): Promise<void> {
    this.supervision.spare = false;
    this.supervision.wake();
    if (entry.ahead) {
      this.supervision.onLinking();
      await this.#linker?.addAhead(entry, entry.ahead);
      this.supervision.onLinked();
    }
    this.#tasks.release();
  }

  deliver(packet: Packet): void {
    if (isBlocking(packet)) {
      this.#earlyAllowance.refund();
      return this.answer(packet);
    }
    const { text, blobs } = packet;
    const args = (): unknown[] => {
      this.#credit++;
      this.#earlyAllowance.refund();
      if (blobs.length === 0) return [skew(), text];
      const moved = new ivm.ExternalCopy(blobs, { transferList: blobs });
      return [skew(), text, moved.copyInto({ release: true, transferIn: true })];
    };
    this.#tasks.add({ name: 'receive', args, answered: blobs.length === 0 });
  }

  /** Wakes an isolate that waits for the host. */
  answer(answer: HostAnswer): void {
    if (!this.#hostWait.waiting) return;
    this.#tasks.resume();
    this.#hostWait.answer(answer);
  }

  imported(request: number, answer: Imported): void {
    this.#imports.get(request)?.(answer);
    this.#imports.delete(request);
  }

  /** Disposes the isolate. With a `reason` the host is told why; without one, the host has asked for this. */
  end(reason?: EndReason, detail = ''): void {
    if (this.supervision.gone) return;
    this.#cancelWake?.();
    this.#booted.owner = undefined;
    this.supervision.close();
    if (reason) this.#runner.report({ type: 'ended', reason, detail });
    // Disposing of a paused isolate can crash the process. The host ends such a runner, once it has asked for any profile.
    if (!this.#booted.inspector && !this.#booted.isolate.isDisposed) this.#booted.isolate.dispose();
    this.#runner.onGone();
  }

  send(text: unknown, blobs: unknown = []): void {
    const packet = this.#packetOf(text, blobs);
    if (!packet) return;
    const early = isEarly(packet);
    if (early ? !this.#earlyAllowance.spend(earlyBytes(packet)) : --this.#credit < 0)
      return this.end('fault', OUTSIDE_PROTOCOL);
    this.#runner.sendPacket(packet);
    // An early packet comes from a task that is still running.
    if (!early) this.#tasks.noteAnswer();
  }

  wake(delayMs: unknown): void {
    this.#cancelWake?.();
    const tick = (): void => this.#tasks.add({ name: 'tick', args: () => [skew()] });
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
    if (!wellFormed || this.#subtle.underWay) return this.end('fault', 'it used crypto outside the protocol');
    this.supervision.wake();
    this.#subtle.perform({ text, bytes }, (answer) =>
      this.#tasks.add({ name: 'subtleDone', args: () => [skew(), answer.text, answer.bytes] }),
    );
  }

  askEntry(path: unknown): SharedArrayBuffer | undefined {
    const signal = typeof path === 'string' && path.length <= MAX_PATH_LENGTH ? this.#beginWait() : undefined;
    if (signal) this.#runner.report({ type: 'readEntry', path: path as string });
    else this.end('fault', 'it read files outside the protocol');
    return signal;
  }

  ask(text: unknown, blobs: unknown): SharedArrayBuffer | undefined {
    const packet = this.#packetOf(text, blobs);
    const signal = packet && isBlocking(packet) ? this.#beginWait() : undefined;
    if (packet && signal) this.#runner.sendPacket(packet);
    else this.end('fault', OUTSIDE_PROTOCOL);
    return signal;
  }

  takeAnswer(): HostAnswer | undefined {
    return this.#hostWait.take();
  }

  outOfMemory(): void {
    this.end('memory');
  }

  onFatalError(message: string): void {
    this.#runner.onFatalError(/memory/i.test(message) ? 'memory' : 'fault');
  }

  onRejection(thrown: unknown): void {
    // A snippet waits for that mark, so there is one more place for it.
    if (this.#rejections >= WAITING_REJECTIONS + (thrown === REJECTIONS_END ? 1 : 0)) return;
    this.#rejections++;
    this.#tasks.add({ name: 'uncaught', args: () => [thrown], onDone: () => this.#rejections-- });
  }

  async importModule(specifier: string, referrer: string): Promise<Module> {
    const linker = this.#linker as Linker;
    const runEntry = this.#runEntry;
    if (runEntry && referrer === GUEST_FILE) {
      this.#runEntry = undefined;
      return runEntry(() => this.supervision.onLinked()).finally(() =>
        this.supervision.onEntryRun(this.#runner.reportsFirstMemory === true),
      );
    }
    const flood = importFlood(this.#limits, this.#importing++, specifier, referrer);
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
      this.supervision.wake();
      return await ('modules' in answer ? linker.import(answer) : linker.failure(answer));
    } finally {
      this.#importing--;
    }
  }

  #beginWait(): SharedArrayBuffer | undefined {
    this.#tasks.pause();
    return this.#hostWait.begin();
  }

  /** Ends the isolate if these are no packet, or too large a one. */
  #packetOf(text: unknown, blobs: unknown): Packet | undefined {
    if (typeof text !== 'string' || !Array.isArray(blobs)) return void this.end('fault', OUTSIDE_PROTOCOL);
    let size = text.length;
    for (const blob of blobs) size += blob instanceof ArrayBuffer ? blob.byteLength : Infinity;
    if (size <= this.#limits.maxPacketBytes && size < Infinity) return { text, blobs };
    return void this.end('flood', 'sent more than `limits.messageBytes` at once');
  }
}
