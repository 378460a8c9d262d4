import type { SandboxSpec } from '@alcove/protocol';
import type { Report } from '../frames.ts';
import type { WebScript } from '../web-scripts.ts';
import type { BootedIsolate } from './booted-isolate.ts';
import type { StoredGraph } from './module-store.ts';
import { PluginIsolate, type RunnerCallbacks } from './plugin-isolate.ts';

/** Nobody pays for a spare that is never taken, so it may use only this much. */
const MOST_CPU_MS = 1000;
/** What an isolate takes outside its heap. */
const BASE_MB = 1;

/** All that a spare is made from. None of it is a tenant's. */
export interface Recipe {
  plugin: string;
  greeting: string;
  limits: SandboxSpec['limits'];
  graph: StoredGraph;
  scripts: WebScript[];
  /** Whether all the modules are Alcove's own. */
  ownCode: boolean;
}

export interface SpareEvents {
  /** Its modules have run as far as they can without a tenant, and `sizeMb` is known. It may be called again. */
  onMeasured(): void;
  onTaken(): void;
  /** It has ended without a tenant. `unfit` says that another of the same version would fare no better. */
  onEnded(unfit: boolean): void;
}

/** An isolate that has run one version's modules. What it would tell the host waits for the tenant that takes it. */
export class VersionSpare {
  readonly isolate: PluginIsolate;
  sizeMb = 0;
  readonly #own: RunnerCallbacks;
  readonly #events: SpareEvents;
  /** The last report of each kind. */
  readonly #held = new Map<Report['type'], Report>();
  #cpuMs = 0;
  #taker: RunnerCallbacks | undefined;
  #ended = false;

  /** `own` has the id by which the host knows it as a spare. */
  constructor(
    booted: BootedIsolate,
    recipe: Recipe,
    trial: boolean,
    own: RunnerCallbacks,
    events: SpareEvents,
  ) {
    this.#own = own;
    this.#events = events;
    const present = (): RunnerCallbacks => this.#taker ?? own;
    this.isolate = new PluginIsolate(booted, recipe.limits, recipe.graph, {
      sendPacket: (packet) => (this.#taker ? this.#taker.sendPacket(packet) : this.end(true)),
      report: (report) => (this.#taker ? this.#pass(this.#taker, report) : this.#hold(report)),
      reportsFirstMemory: true,
      onWebScripts: own.onWebScripts,
      onActive: () => present().onActive(),
      onGone: () => present().onGone(),
      onFatalError: (reason) => present().onFatalError(reason),
    });
    if (!recipe.ownCode) own.report({ type: 'spare', plugin: recipe.plugin });
    this.isolate.prepare({ greeting: recipe.greeting, url: recipe.graph.url, trial }, () => this.end(true));
  }

  /** Gives it to the start that has this `graph`, and charges that for the time used so far. */
  handOver(graph: StoredGraph, taker: RunnerCallbacks): void {
    this.#taker = taker;
    this.#events.onTaken();
    this.isolate.resume(graph);
    // The host's packets are right behind its order, and must not wait for these.
    setImmediate(() => {
      this.#own.report({ type: 'freed' });
      for (const report of this.#held.values()) this.#pass(taker, report);
      if (this.#cpuMs > 0) this.#pass(taker, { type: 'cpu', ms: 0 });
    });
  }

  /** It does nothing once a tenant has the isolate. */
  end(unfit: boolean): void {
    if (this.#taker || this.#ended) return;
    this.#ended = true;
    this.isolate.end();
    this.#events.onEnded(unfit);
  }

  /** The time that it used as a spare goes with the first report of time, which may also be the last. */
  #pass(taker: RunnerCallbacks, report: Report): void {
    this.#held.delete(report.type);
    if (report.type !== 'cpu') return taker.report(report);
    taker.report({ ...report, ms: report.ms + this.#cpuMs });
    this.#cpuMs = 0;
  }

  #hold(report: Report): void {
    if (report.type === 'cpu') {
      this.#cpuMs += report.ms;
      if (this.#cpuMs > MOST_CPU_MS && !report.last) this.end(true);
    } else if (report.type === 'memory') {
      this.#held.set('memory', { ...report, early: true });
      this.sizeMb = BASE_MB + report.bytes / 2 ** 20;
      if (!this.#ended) this.#events.onMeasured();
    } else if (report.type === 'started' || report.type === 'busy') this.#held.set(report.type, report);
    // Anything else is its end, or a question for the host. A full runner ends its spares, which is not their fault.
    else this.end(report.type !== 'ended' || report.reason !== 'largest');
  }
}
