import { hash } from 'node:crypto';
import type { StartOrder } from '../frames.ts';
import type { WebScript } from '../web-scripts.ts';
import { BootedIsolate, isolateMb } from './booted-isolate.ts';
import { Demand } from './demand.ts';
import { type StoredGraph, webScriptsOf } from './module-store.ts';
import type { RunnerCallbacks } from './plugin-isolate.ts';
import { isOn, turnOff } from './speed-up-switches.ts';
import type { Supervision } from './supervision.ts';
import { isolateTurns } from './tasks.ts';
import { type Recipe, VersionSpare } from './version-spare.ts';
import type { Watchdog } from './watchdog.ts';

/** A spare is made only after this long without a start. */
const PAUSE_MS = 20;
/** All spares together take no more than this, nor more than this part of the runner's cap. */
const BUDGET_MB = 128;
const BUDGET_PART = 1 / 32;
const MOST_VERSIONS = 1000;
/** The host's ids never get this far. */
const FIRST_ID = 2 ** 30;

/** What a runner knows of one version with one set of limits. */
interface Version {
  demand: Demand;
  spares: VersionSpare[];
  lastScripts: WebScript[];
  /** Whether its modules have passed their trial. */
  tried: boolean;
  /** What its last spare took. */
  sizeMb: number;
}

interface Runner {
  watchdog: Watchdog;
  callbacksFor(id: number, supervisionOf: () => Supervision): RunnerCallbacks;
}

/** Two starts have the same key if a guest would run the same code for them, under the same limits. A snippet's own code is left out. */
function keyOf({ entry, limits, reuse }: StartOrder): string {
  const modules = entry.modules
    .filter(({ url }) => url !== entry.ahead)
    .map((module) => [module.url, module.imports, module.hash ?? [module.source]]);
  return hash('sha256', JSON.stringify([reuse, limits, entry.url, modules]), 'base64');
}

/** The spares that have run a version's modules. It makes them one at a time, while the runner is quiet and has room. */
export class VersionSpares {
  readonly #budgetMb: number;
  readonly #runner: Runner;
  /** By key, with the least recently started first. */
  readonly #versions = new Map<string, Version>();
  /** Those that may want another spare, in the order in which they get one. */
  readonly #queue = new Map<Version, Recipe>();
  #making = false;
  #pause: ReturnType<typeof setTimeout> | undefined;
  #lastId = FIRST_ID;

  constructor(capMb: number, runner: Runner) {
    this.#budgetMb = Math.min(BUDGET_MB, BUDGET_PART * capMb);
    this.#runner = runner;
  }

  get #usedMb(): number {
    let sum = 0;
    for (const { spares } of this.#versions.values()) for (const { sizeMb } of spares) sum += sizeMb;
    return sum;
  }

  /** Must see every start. The caller hands over the spare that it gets. */
  take(order: StartOrder, graph: StoredGraph): VersionSpare | undefined {
    const { reuse, limits } = order;
    if (!reuse) return void this.#makeAfterPause();
    const version = this.#versionOf(keyOf(order));
    const spare = version.spares.shift();
    const needed = webScriptsOf(graph);
    const scripts = needed.filter((script) => version.lastScripts.includes(script));
    version.lastScripts = needed;
    version.demand.noteStart(spare !== undefined);
    if (version.demand.wanted > 0) {
      const modules = graph.modules.filter(({ url }) => url !== graph.ahead);
      const ownCode = modules.every(({ kind }) => kind === 'runtime');
      this.#queue.set(version, { ...reuse, limits, graph: { url: graph.url, modules }, scripts, ownCode });
    }
    this.#makeAfterPause();
    return spare;
  }

  #versionOf(key: string): Version {
    const version: Version = this.#versions.get(key) ?? {
      demand: new Demand(() => this.#trim(version)),
      spares: [],
      lastScripts: [],
      tried: false,
      sizeMb: 0,
    };
    this.#versions.delete(key);
    this.#versions.set(key, version);
    for (const [oldKey, { demand }] of this.#versions) {
      if (this.#versions.size <= MOST_VERSIONS) break;
      this.#versions.delete(oldKey);
      demand.close();
    }
    return version;
  }

  #trim(version: Version): void {
    const { wanted } = version.demand;
    if (wanted === 0) this.#queue.delete(version);
    for (const spare of version.spares.slice(wanted)) spare.end(false);
  }

  #makeAfterPause(): void {
    clearTimeout(this.#pause);
    this.#pause = this.#queue.size > 0 ? setTimeout(() => this.#makeNext(), PAUSE_MS) : undefined;
  }

  async #makeNext(): Promise<void> {
    if (this.#making) return;
    if (!isolateTurns.quiet) return this.#makeAfterPause();
    for (const [version, recipe] of this.#queue) {
      this.#queue.delete(version);
      if (!this.#mayHaveAnother(version)) continue;
      this.#queue.set(version, recipe);
      this.#making = true;
      await this.#make(version, recipe).catch((error) => turnOff('spares', error));
      this.#making = false;
      return this.#makeAfterPause();
    }
  }

  /** Half of the budget is kept for versions that have no spare yet. */
  #mayHaveAnother({ spares, demand, sizeMb }: Version): boolean {
    if (spares.length >= demand.wanted || !isOn('spares')) return false;
    const budgetMb = spares.length > 0 ? this.#budgetMb / 2 : this.#budgetMb;
    return this.#usedMb + sizeMb < budgetMb && this.#runner.watchdog.memory.hasRoomForSpare(sizeMb);
  }

  /** Resolves when the spare's code has stopped running. */
  async #make(version: Version, recipe: Recipe): Promise<void> {
    const booted = new BootedIsolate(isolateMb(recipe.limits));
    await booted.runAhead(recipe.scripts);
    if (version.demand.wanted === 0) return booted.isolate.dispose();
    const { promise: done, resolve } = Promise.withResolvers<void>();
    const [id, trial] = [++this.#lastId, !version.tried && !recipe.ownCode];
    const own = this.#runner.callbacksFor(id, () => spare.isolate.supervision);
    const spare: VersionSpare = new VersionSpare(booted, recipe, trial, own, {
      onMeasured: () => {
        version.sizeMb = spare.sizeMb;
        version.tried = true;
        if (trial || this.#usedMb > this.#budgetMb) spare.end(false);
        resolve();
      },
      onTaken: resolve,
      onEnded: (unfit) => {
        version.spares = version.spares.filter((other) => other !== spare);
        if (unfit) version.demand.close();
        // Only a new start asks for another, or one that keeps being ended would be made again and again.
        else if (!(trial && version.tried)) this.#queue.delete(version);
        resolve();
      },
    });
    this.#runner.watchdog.add(spare.isolate.supervision, id);
    if (!trial) version.spares.push(spare);
    return done;
  }
}
