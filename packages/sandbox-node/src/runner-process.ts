import {
  type AlcoveError,
  endings,
  everyTick,
  messageOf,
  type SandboxHandle,
  type SandboxSpec,
  type SandboxUsage,
} from '@alcove/protocol';
import type { EndReason, Report } from './frames.ts';
import { HUNG_MS, RunnerLink } from './runner-link.ts';
import { SentModules } from './sent-modules.ts';
import { SPEED_UPS } from './speed-ups.ts';
import type { Wall } from './wall/wall.ts';

const LISTEN_MS = 1000;
const MAX_REASON_LENGTH = 300;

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
  /** `speedUp` is one of the few keys of `SPEED_UPS`. */
  onTurnedOff(speedUp: string, message: string): void;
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
  readonly #link: RunnerLink;
  readonly #events: RunnerEvents;
  readonly #modules = new SentModules();
  readonly #records = new Map<number, IsolateRecord>();
  /** The plugins whose isolates the runner has just ended. If such a thread is stuck, the runner exits later. */
  readonly #recentlyEnded = new Map<number, SandboxSpec>();
  /** Isolates that have ended or been told to, and that the runner has not yet freed. */
  readonly #unfreed = new Map<number, SandboxSpec>();
  readonly #heartbeat: ReturnType<typeof setInterval>;
  #exitReport: Extract<Report, { type: 'dying' }> | undefined;
  #dead = false;
  #lastId = 0;

  constructor(capMb: number, wall: Wall, events: RunnerEvents) {
    this.#events = events;
    this.#link = new RunnerLink(capMb, wall, {
      onExit: (why, interrupted) => this.#handleExit(why, interrupted),
      onControl: (id, report) => this.#onReport(id, report),
      onPacket: (id, packet) => {
        const record = this.#records.get(id);
        if (record) record.unanswered = false;
        record?.spec.onPacket(packet);
      },
    });
    this.#heartbeat = everyTick(LISTEN_MS, (elapsedMs) => this.#link.checkSilence(elapsedMs)).unref();
  }

  /** Whether it holds no isolate, not even an ended one whose thread may be stuck. */
  get vacant(): boolean {
    return this.#records.size + this.#unfreed.size === 0;
  }

  /** How many isolates it has been asked for. */
  get starts(): number {
    return this.#lastId;
  }

  get size(): number {
    return this.#records.size;
  }

  /** Has the runner keep an isolate ready for the next plugin, and the modules that it has compiled. */
  warm(): void {
    this.#modules.keeps = true;
    this.#link.sendControl(0, { type: 'warm' });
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
    // A runner keeps the host's process alive only while it has plugins.
    this.#link.holdHost(true);
    const { limits, onCpu, snippet = false } = spec;
    const entry = this.#modules.describe(spec.entry);
    this.#link.sendControl(id, { type: 'start', limits, entry, reportCpu: onCpu !== undefined, snippet });
    return {
      usage: () => ({ ...record.usage, wall: this.#link.walled ? 'bubblewrap' : 'none' }),
      send: (packet) => {
        record.unanswered = packet.awaitsAnswer === true;
        if (this.#records.has(id)) this.#link.sendPacket(id, packet);
      },
      stop: async () => {
        if (this.#records.has(id)) this.#link.sendControl(id, { type: 'stop' });
        this.#remove(id);
      },
    };
  }

  kill(): Promise<void> {
    return this.#link.kill();
  }

  #remove(id: number): void {
    const record = this.#records.get(id);
    if (!record) return;
    this.#records.delete(id);
    this.#unfreed.set(id, record.spec);
    if (this.#records.size > 0) return;
    this.#link.holdHost(false);
    this.#events.onEmpty();
  }

  #onReport(id: number, report: Report): void {
    if (report.type === 'dying') this.#exitReport = report;
    else if (report.type === 'freed') this.#unfreed.delete(id);
    else if (report.type === 'turnedOff') this.#onTurnedOff(report);
    // An isolate's last report comes after it has been stopped. No report may give time back.
    else if (report.type === 'cpu' && Number.isFinite(report.ms) && report.ms > 0)
      (this.#records.get(id)?.spec ?? this.#unfreed.get(id))?.onCpu?.(report.ms, this.#records.has(id));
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

  #onTurnedOff({ speedUp, why }: Extract<Report, { type: 'turnedOff' }>): void {
    if (typeof speedUp !== 'string' || !Object.hasOwn(SPEED_UPS, speedUp) || typeof why !== 'string') return;
    this.#events.onTurnedOff(
      speedUp,
      `A runner has turned off ${SPEED_UPS[speedUp]}, so plugins start more slowly: ${why.slice(0, MAX_REASON_LENGTH)}`,
    );
  }

  async #import(
    id: number,
    spec: SandboxSpec,
    { request, specifier, referrer }: Extract<Report, { type: 'import' }>,
  ): Promise<void> {
    const answer = await spec
      .importModule(String(specifier), String(referrer))
      .then((graph) => ({ graph }), refusal);
    if (!this.#records.has(id)) return;
    const sent = 'graph' in answer ? { graph: this.#modules.describe(answer.graph) } : answer;
    this.#link.sendControl(id, { type: 'imported', request, ...sent });
  }

  async #readEntry(id: number, spec: SandboxSpec, path: string): Promise<void> {
    const answer = await spec.readEntry(path).then((entry) => ({ entry }), refusal);
    if (this.#records.has(id)) this.#link.sendControl(id, { type: 'entry', answer });
  }

  #handleExit(why: string, interrupted: boolean): void {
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
    this.#events.onExit(this.#link.started ? { plugins, culprits, suspects } : NOBODY);
    for (const spec of plugins) {
      if (!this.#link.started) spec.onEnd(endings.unavailable(spec, why), interrupted);
      else if (culprits.includes(spec)) spec.onEnd(ending(spec, this.#exitReport?.reason ?? 'fault', why));
      else spec.onEnd(endings.crashed(spec, why), true);
    }
  }
}
