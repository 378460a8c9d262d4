import type { ChildProcess } from 'node:child_process';
import { Socket } from 'node:net';
import {
  type AlcoveError,
  endings,
  everyTick,
  messageOf,
  type SandboxHandle,
  type SandboxSpec,
  type SandboxUsage,
} from '@alcove/protocol';
import { type EndReason, Frames, type Order, type Report } from './frames.ts';
import { release } from './release.ts';
import { GROUP_SIGNALS } from './signals.ts';
import { spawnRunner } from './spawn.ts';
import { NEVER_STARTED, startFailure, threadShortage } from './start-failure.ts';

const LISTEN_MS = 1000;
/** A runner's own thread runs no plugin code, so it is hung if it is silent for this long. */
const HUNG_MS = 4000;
/** Less than the default `limits.callMs`, so that a start fails with its own cause and not with a timeout. */
const START_MS = 25_000;

interface IsolateRecord {
  spec: SandboxSpec;
  usage: SandboxUsage;
  /** Whether it was running, as far as the host can tell, when the runner was last heard from. */
  busy: boolean;
  /** Whether it has been sent a packet that it must answer, and has not. */
  unanswered: boolean;
}

/** What is known after a runner has died. */
export interface RunnerExit {
  plugins: SandboxSpec[];
  /** The plugins that the runner named as the cause, or that were alone in it. They may have ended just before. */
  culprits: SandboxSpec[];
  /** The plugins that were running code, any of which may be the cause. */
  suspects: SandboxSpec[];
}

const NOBODY: RunnerExit = { plugins: [], culprits: [], suspects: [] };

export interface RunnerEvents {
  onExit(exit: RunnerExit): void;
  onEmpty(): void;
}

function ending(spec: SandboxSpec, reason: EndReason, detail: string): AlcoveError {
  if (reason === 'busy' || reason === 'memory') return endings[reason](spec);
  return reason === 'flood' ? endings.flood(spec, detail) : endings.crashed(spec, detail);
}

function refusal(error: AlcoveError): { error: { message: string; code: string } } {
  return { error: { message: messageOf(error), code: error?.code } };
}

/** The host's side of one runner process. */
export class RunnerProcess {
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  readonly #pipes: Socket[];
  readonly #frames: Frames<Order, Report>;
  readonly #events: RunnerEvents;
  readonly #records = new Map<number, IsolateRecord>();
  /** The plugins whose isolates the runner has just ended. If such a thread is stuck, the runner exits later. */
  readonly #recentlyEnded = new Map<number, SandboxSpec>();
  readonly #heartbeat: ReturnType<typeof setInterval>;
  #exitReport: Extract<Report, { type: 'dying' }> | undefined;
  #stderr = '';
  #silentMs = 0;
  #started = false;
  #dead = false;
  #lastId = 0;

  constructor(capMb: number, events: RunnerEvents) {
    this.#events = events;
    const child = spawnRunner(capMb);
    this.#child = child;
    // With no descriptors left there are no pipes. Unconnected sockets stand in until `error` is emitted.
    const pipe = (fd: number): Socket =>
      ((child.stdio?.[fd] ?? new Socket()) as Socket).on('error', () => {});
    const [orders, stderr, reports] = [pipe(0), pipe(2), pipe(3)];
    this.#pipes = [orders, stderr, reports];
    this.#frames = new Frames(orders, {
      onControl: (id, report) => this.#onReport(id, report),
      onPacket: (id, packet) => {
        const record = this.#records.get(id);
        if (record) record.unanswered = false;
        record?.spec.onPacket(packet);
      },
    });
    reports.on('data', (chunk: Buffer) => this.#onData(chunk));
    stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#stderr = (this.#stderr + text).slice(0, 2000);
    });
    this.exited = new Promise((resolve) => {
      child.on('error', (error) => {
        this.#handleExit(startFailure(error));
        resolve();
      });
      child.on('close', (code, signal) => {
        const how = signal ? `got ${signal}` : `exited with ${code}`;
        const printed = this.#started ? '' : `. ${this.#stderr.trim()}`.trim();
        const why = threadShortage(this.#stderr) ?? `its runner process ${how}${printed}`;
        this.#handleExit(why, signal !== null && GROUP_SIGNALS.includes(signal));
        resolve();
      });
    });
    this.#heartbeat = everyTick(LISTEN_MS, (elapsedMs) => this.#checkSilence(elapsedMs)).unref();
    this.#holdHost(false);
  }

  get size(): number {
    return this.#records.size;
  }

  /** Has the runner keep an isolate ready for the next plugin. */
  warm(): void {
    this.#frames.sendControl(0, { type: 'warm' });
  }

  start(spec: SandboxSpec): SandboxHandle {
    const id = ++this.#lastId;
    const record: IsolateRecord = {
      spec,
      usage: { cpuMs: 0, memoryBytes: 0 },
      busy: false,
      unanswered: false,
    };
    this.#records.set(id, record);
    this.#holdHost(true);
    this.#frames.sendControl(id, { type: 'start', limits: spec.limits, entry: spec.entry });
    return {
      usage: () => record.usage,
      send: (packet) => {
        record.unanswered = packet.awaitsAnswer === true;
        if (this.#records.has(id)) this.#frames.sendPacket(id, packet);
      },
      stop: async () => {
        if (this.#records.has(id)) this.#frames.sendControl(id, { type: 'stop' });
        this.#remove(id);
      },
    };
  }

  kill(): Promise<void> {
    this.#holdHost(true);
    // Until Node reports that a process could not be started, it would pass the signal on with no valid id.
    if (this.#child.pid !== undefined) this.#child.kill('SIGKILL');
    return this.exited;
  }

  #remove(id: number): void {
    if (!this.#records.delete(id) || this.#records.size > 0) return;
    this.#holdHost(false);
    this.#events.onEmpty();
  }

  /** A runner keeps the host's process alive only while it has plugins. */
  #holdHost(hold: boolean): void {
    for (const handle of [this.#child, ...this.#pipes]) handle[hold ? 'ref' : 'unref']();
  }

  #onData(chunk: Buffer): void {
    this.#silentMs = 0;
    this.#started = true;
    try {
      this.#frames.feed(chunk);
      if (chunk.length === chunk.buffer.byteLength) release(chunk.buffer);
    } catch {
      this.#abandon('its runner process broke the protocol');
    }
  }

  #checkSilence(elapsedMs: number): void {
    this.#silentMs += elapsedMs;
    if (this.#started && this.#silentMs > HUNG_MS) this.#abandon('its runner process hung');
    else if (this.#silentMs > START_MS) this.#abandon(NEVER_STARTED);
  }

  #abandon(why: string): void {
    this.kill();
    for (const pipe of this.#pipes) pipe.destroy();
    this.#handleExit(why);
  }

  #onReport(id: number, report: Report): void {
    if (report.type === 'dying') this.#exitReport = report;
    const record = this.#records.get(id);
    if (!record) return;
    const { spec } = record;
    if (report.type === 'usage')
      record.usage = { cpuMs: Number(report.usage.cpuMs), memoryBytes: Number(report.usage.memoryBytes) };
    else if (report.type === 'busy') record.busy = report.busy;
    else if (report.type === 'import') this.#import(id, spec, report);
    else if (report.type === 'readEntry') this.#readEntry(id, spec, String(report.path));
    else if (report.type === 'ended') {
      this.#recentlyEnded.set(id, spec);
      setTimeout(() => this.#recentlyEnded.delete(id), HUNG_MS).unref();
      this.#remove(id);
      spec.onEnd(ending(spec, report.reason, report.detail));
    }
  }

  async #import(
    id: number,
    spec: SandboxSpec,
    { request, specifier, referrer }: Extract<Report, { type: 'import' }>,
  ): Promise<void> {
    const answer = await spec
      .importModule(String(specifier), String(referrer))
      .then((graph) => ({ graph }), refusal);
    if (this.#records.has(id)) this.#frames.sendControl(id, { type: 'imported', request, ...answer });
  }

  async #readEntry(id: number, spec: SandboxSpec, path: string): Promise<void> {
    const answer = await spec.readEntry(path).then((entry) => ({ entry }), refusal);
    if (this.#records.has(id)) this.#frames.sendControl(id, { type: 'entry', answer });
  }

  /** `interrupted` says that a signal to the whole group came before the runner was ready to ignore it. */
  #handleExit(why: string, interrupted = false): void {
    if (this.#dead) return;
    this.#dead = true;
    clearInterval(this.#heartbeat);
    const records = [...this.#records.values()];
    const plugins = records.map(({ spec }) => spec);
    const named = (Array.isArray(this.#exitReport?.culprits) ? this.#exitReport.culprits : []).flatMap(
      (id) => this.#records.get(id)?.spec ?? this.#recentlyEnded.get(id) ?? [],
    );
    const running = records.filter(({ busy, unanswered }) => busy || unanswered).map(({ spec }) => spec);
    const alone = plugins.length === 1 && this.#recentlyEnded.size === 0;
    const culprits = named.length === 1 ? named : alone ? plugins : [];
    this.#records.clear();
    const suspects = named.length > 0 ? named : [...running, ...this.#recentlyEnded.values()];
    // No plugin has run in a runner that never started. Giving each its own would only need more processes.
    this.#events.onExit(this.#started ? { plugins, culprits, suspects } : NOBODY);
    for (const spec of plugins) {
      if (!this.#started) spec.onEnd(endings.unavailable(spec, why), interrupted);
      else if (culprits.includes(spec)) spec.onEnd(ending(spec, this.#exitReport?.reason ?? 'fault', why));
      else spec.onEnd(endings.crashed(spec, why), true);
    }
  }
}
