import {
  type AlcoveError,
  endings,
  everyTick,
  messageOf,
  roomEndings,
  type SandboxHandle,
  type SandboxSpec,
} from '@alcove/protocol';
import { blame, NOBODY, type RunnerExit } from './blame.ts';
import type { EndReason, Report, RunnerLoad } from './frames.ts';
import type { RunnerState } from './placement.ts';
import { HUNG_MS, RunnerLink } from './runner-link.ts';
import { SentModules } from './sent-modules.ts';
import { SPEED_UPS } from './speed-ups.ts';
import type { Wall } from './wall/wall.ts';

const LISTEN_MS = 1000;
const MAX_REASON_LENGTH = 300;
/** More than a plugin's name can have. */
const MAX_NAME_LENGTH = 1000;
/** A runner is told of its share of the machine's memory only when that has changed by this much. */
const SHARE_STEP_MB = 4;
/** What a runner takes before it has reported. */
const NEW_MB = 60;
/** However crowded a runner says it is, it is taken for hung after half a minute or so. */
const MOST_CROWDING = 64;
/** Far more than a runner has memory for. */
const MOST_SPARES = 1000;

interface IsolateRecord {
  spec: SandboxSpec;
  cpuMs: number;
  memoryBytes: number;
  /** Present until the runner has said that its start is over. */
  onStarted: (() => void) | undefined;
  /** Whether the runner's size includes what its `initialize` has taken. */
  measured: boolean;
  /** Whether it was running, as far as the host can tell, when the runner was last heard from. */
  busy: boolean;
  /** Whether it has been sent a packet that it must answer, and has not. */
  unanswered: boolean;
}

export interface RunnerEvents {
  onExit(exit: RunnerExit): void;
  /** It has no isolate left, and has reported the CPU time of all that it had. */
  onEmpty(): void;
  onLoad(): void;
  /** The runner has ended this plugin for memory that it cannot prove to be the plugin's. */
  onSuspect(spec: SandboxSpec): void;
  /** `speedUp` is one of the few keys of `SPEED_UPS`. */
  onTurnedOff(speedUp: string, message: string): void;
  /** With this, the runner is for one isolate, which has an inspector. */
  onInspector?(text: string): void;
}

const FULL = "its runner had reached `runnerMemoryMb`, or the machine's memory";

function ending(spec: SandboxSpec, reason: EndReason, detail: string): AlcoveError {
  if (reason === 'largest')
    return endings.crashed(spec, `${FULL}. It was within its own limits, and the largest there`);
  if (reason === 'suspect') return endings.crashed(spec, `${FULL}, and had grown most while it was running`);
  if (reason === 'busy') return endings.busy(spec);
  if (reason === 'memory') return roomEndings.memory(spec);
  return reason === 'flood' ? endings.flood(spec, detail) : endings.crashed(spec, detail);
}

/** A number from a runner, or `least` if it is none. */
function figure(value: unknown, least = 0): number {
  return Number.isFinite(value) ? Math.max(least, value as number) : least;
}

function refusal(error: AlcoveError): { error: { message: string; code: string } } {
  return { error: { message: messageOf(error), code: error?.code } };
}

/** The host's side of one runner process. */
export class RunnerProcess implements RunnerState {
  residentMb = NEW_MB;
  ownShare = 0;
  /** When a plugin that has finished starting was last called. */
  calledAt = -Infinity;
  readonly #capMb: number;
  readonly #link: RunnerLink;
  readonly #events: RunnerEvents;
  readonly #modules = new SentModules();
  readonly #records = new Map<number, IsolateRecord>();
  /** The plugins whose isolates the runner has just ended. If such a thread is stuck, the runner exits later. */
  readonly #recentlyEnded = new Map<number, SandboxSpec>();
  /** Isolates that have ended or been told to, and that the runner has not yet freed. */
  readonly #unfreed = new Map<number, SandboxSpec>();
  /** Those whose last CPU time is still to come. */
  readonly #metered = new Map<number, { spec: SandboxSpec; onLast(): void }>();
  /** The plugin of each isolate that has run modules ahead, and has no tenant. */
  readonly #spares = new Map<number, string>();
  readonly #heartbeat: ReturnType<typeof setInterval>;
  #exitReport: Extract<Report, { type: 'dying' }> | undefined;
  #crowding = 1;
  #shareMb = Infinity;
  #dead = false;
  #lastId = 0;

  constructor(capMb: number, node: string | undefined, wall: Wall, events: RunnerEvents) {
    this.#capMb = capMb;
    this.#events = events;
    this.#link = new RunnerLink(capMb, node, wall, {
      onExit: (why, interrupted) => this.#handleExit(why, interrupted),
      onControl: (id, report) => this.#onReport(id, report),
      onPacket: (id, packet) => {
        const record = this.#records.get(id);
        if (record) record.unanswered = false;
        record?.spec.onPacket(packet);
      },
    });
    this.#heartbeat = everyTick(LISTEN_MS, (elapsedMs) =>
      this.#link.checkSilence(elapsedMs, this.#crowding),
    ).unref();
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

  get unmeasured(): number {
    let count = 0;
    for (const { measured } of this.#records.values()) if (!measured) count++;
    return count;
  }

  /** Tells it how large the machine's memory lets it grow. */
  limitTo(shareMb: number): void {
    // A plugin's own `memoryMb` can raise a runner's cap, so a share that is somewhat above the cap may still matter.
    const mb = shareMb < 2 * this.#capMb ? shareMb : Infinity;
    if (mb === this.#shareMb || Math.abs(mb - this.#shareMb) < SHARE_STEP_MB) return;
    this.#shareMb = mb;
    this.#link.sendControl(0, { type: 'share', mb: mb === Infinity ? null : mb });
  }

  /** Has the runner keep an isolate ready for the next plugin, and the modules that it has compiled. */
  warm(): void {
    this.#modules.keeps = true;
    this.#link.sendControl(0, { type: 'warm' });
  }

  /** `mayReuse` lets a warm runner run the same modules ahead, for later starts. */
  start(spec: SandboxSpec, onStarted: () => void, mayReuse = false): SandboxHandle {
    const id = ++this.#lastId;
    const record: IsolateRecord = {
      spec,
      cpuMs: 0,
      memoryBytes: 0,
      onStarted,
      measured: false,
      busy: false,
      unanswered: false,
    };
    this.#records.set(id, record);
    const cpuReported = new Promise<void>((onLast) => this.#metered.set(id, { spec, onLast }));
    // A runner keeps the host's process alive only while it has plugins.
    this.#link.holdHost(true);
    const { plugin, greeting, limits, snippet = false } = spec;
    const entry = this.#modules.describe(spec.entry);
    const inspected = this.#events.onInspector !== undefined;
    const reuse = mayReuse && greeting && this.#modules.keeps ? { plugin, greeting } : undefined;
    this.#link.sendControl(id, { type: 'start', limits, entry, snippet, inspected, reuse });
    return {
      cpuReported,
      usage: () => ({
        cpuMs: record.cpuMs,
        memoryBytes: record.memoryBytes,
        wall: this.#link.walled ? 'bubblewrap' : 'none',
      }),
      send: (packet) => {
        record.unanswered = packet.awaitsAnswer === true;
        if (record.measured && !snippet) this.calledAt = performance.now();
        if (this.#records.has(id)) this.#link.sendPacket(id, packet);
      },
      stop: async () => {
        if (this.#records.has(id)) this.#link.sendControl(id, { type: 'stop' });
        this.#remove(id);
      },
    };
  }

  tellInspector(text: string): void {
    this.#link.sendControl(0, { type: 'inspector', text });
  }

  kill(): Promise<void> {
    return this.#link.kill();
  }

  #remove(id: number): void {
    const record = this.#records.get(id);
    if (!record) return;
    this.#records.delete(id);
    this.#unfreed.set(id, record.spec);
    this.#noteStarted(record);
    // Nothing has run in a runner that has not started, and it may never start.
    if (!this.#link.started) this.#endMetering(id);
    else this.#checkEmpty();
  }

  #noteStarted(record: IsolateRecord): void {
    record.onStarted?.();
    record.onStarted = undefined;
  }

  #endMetering(id: number): void {
    this.#metered.get(id)?.onLast();
    if (this.#metered.delete(id)) this.#checkEmpty();
  }

  #checkEmpty(): void {
    if (this.#records.size + this.#metered.size > 0) return;
    // An inspector may still be asked for a profile.
    if (!this.#events.onInspector) this.#link.holdHost(false);
    this.#events.onEmpty();
  }

  #onCpu(id: number, { ms, last }: Extract<Report, { type: 'cpu' }>): void {
    const record = this.#records.get(id);
    if (record) record.cpuMs += figure(ms);
    // The last report comes after the isolate has been stopped, or just before the reason for its end.
    if (figure(ms) > 0) this.#metered.get(id)?.spec.onCpu?.(ms, !!record && !last);
    if (last) this.#endMetering(id);
  }

  #onLoad({ residentMb, ownShare, crowding }: RunnerLoad): void {
    this.residentMb = figure(residentMb, NEW_MB);
    this.ownShare = figure(ownShare);
    this.#crowding = Math.min(figure(crowding, 1), MOST_CROWDING);
    this.#events.onLoad();
  }

  #onReport(id: number, report: Report): void {
    if (this.#dead) return;
    if (report.type === 'dying') this.#onDying(report);
    else if (report.type === 'freed') (this.#spares.has(id) ? this.#spares : this.#unfreed).delete(id);
    else if (report.type === 'spare') this.#onSpare(id, report.plugin);
    else if (report.type === 'turnedOff') this.#onTurnedOff(report);
    else if (report.type === 'cpu') this.#onCpu(id, report);
    else if (report.type === 'load') this.#onLoad(report);
    else if (report.type === 'inspector') this.#events.onInspector?.(String(report.text));
    const record = this.#records.get(id);
    if (!record) return;
    const { spec } = record;
    if (report.type === 'memory') {
      record.memoryBytes = figure(report.bytes);
      record.measured ||= !report.early;
    } else if (report.type === 'started') this.#noteStarted(record);
    else if (report.type === 'busy') record.busy = report.busy;
    else if (report.type === 'import') this.#import(id, spec, report);
    else if (report.type === 'readEntry') this.#readEntry(id, spec, String(report.path));
    else if (report.type === 'ended') {
      this.#recentlyEnded.set(id, spec);
      setTimeout(() => this.#recentlyEnded.delete(id), HUNG_MS).unref();
      const { reason, detail } = report;
      if (reason === 'suspect') this.#events.onSuspect(spec);
      this.#remove(id);
      spec.onEnd(ending(spec, reason, detail), reason === 'largest' || reason === 'suspect');
    }
  }

  #onSpare(id: number, plugin: unknown): void {
    if (typeof plugin === 'string' && this.#spares.size < MOST_SPARES)
      this.#spares.set(id, plugin.slice(0, MAX_NAME_LENGTH));
  }

  /** A large process takes a while to go, and each call that is sent meanwhile would fail. */
  #onDying(report: Extract<Report, { type: 'dying' }>): void {
    this.#exitReport = report;
    const cause =
      report.reason === 'memory' ? 'took more memory than V8 could refuse' : 'crashed V8 or got stuck in it';
    this.#link.abandon(`its runner process was ended, because a sandbox in it ${cause}`);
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
    const ids = Array.isArray(this.#exitReport?.culprits) ? this.#exitReport.culprits : [];
    const evidence = {
      plugins,
      running: records.filter(({ busy, unanswered }) => busy || unanswered).map(({ spec }) => spec),
      recentlyEnded: [...this.#recentlyEnded.values()],
      spares: [...this.#spares.values()],
      named: ids.flatMap(
        (id) => this.#records.get(id)?.spec ?? this.#unfreed.get(id) ?? this.#recentlyEnded.get(id) ?? [],
      ),
      namedSpares: ids.flatMap((id) => this.#spares.get(id) ?? []),
    };
    // No plugin has run in a runner that never started. Giving each its own would only need more processes.
    const exit = this.#link.started ? blame(evidence) : NOBODY;
    this.#records.clear();
    for (const record of records) this.#noteStarted(record);
    for (const { onLast } of this.#metered.values()) onLast();
    this.#metered.clear();
    this.#events.onExit(exit);
    for (const spec of plugins) {
      if (!this.#link.started) spec.onEnd(endings.unavailable(spec, why), interrupted);
      else if (exit.culprits.includes(spec))
        spec.onEnd(ending(spec, this.#exitReport?.reason ?? 'fault', why));
      else spec.onEnd(endings.crashed(spec, why), true);
    }
  }
}
