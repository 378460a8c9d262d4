import { availableParallelism } from 'node:os';
import {
  endings,
  roomEndings,
  type Sandbox,
  type SandboxHandle,
  type SandboxLog,
  type SandboxSpec,
} from '@alcove/protocol';
import { machineMb } from './cgroup.ts';
import { COMMON, Groups, type RunnerGroup, SNIPPETS } from './groups.ts';
import { freeMb, isBloated, place, sharesMb } from './placement.ts';
import { RunnerProcess } from './runner-process.ts';
import { SpareBans } from './spare-bans.ts';
import { startFailure } from './start-failure.ts';
import { StartQueue } from './start-queue.ts';
import { Wall, type WallMode } from './wall/wall.ts';

export interface PoolOptions {
  isolation: 'shared' | 'process';
  pluginsPerRunner: number;
  runnerMemoryMb: number;
  wall: WallMode;
  node?: string | undefined;
}

export const DEFAULTS: PoolOptions = {
  isolation: 'shared',
  pluginsPerRunner: 250,
  runnerMemoryMb: 4096,
  wall: 'auto',
};

/** Each of these groups keeps one runner, with an isolate ready, even while that is empty. */
const STANDING = [COMMON, SNIPPETS];
/**
 * Each isolate leaves about a kilobyte of native memory in its process. So a runner of snippets is replaced once it has
 * started this many times `pluginsPerRunner`.
 */
const MOST_ROUNDS = 20;
/** Each runner reports its load, and there may be hundreds of them. */
const SHARE_EVERY_MS = 50;
/** A runner counts as in use for this long after a call. */
const IN_USE_MS = 250;
const MB = 2 ** 20;

/** Starts and retires runners, and decides when a sandbox starts, and in which. */
export class RunnerPool implements Sandbox {
  readonly name = 'isolate';
  readonly dom = false;
  readonly #options: PoolOptions;
  readonly #runners = new Map<RunnerProcess, RunnerGroup>();
  readonly #groups = new Groups();
  readonly #spareBans = new SpareBans();
  /** Node counts the cores that this process may use, and its cgroup's quota. */
  readonly #cores = availableParallelism();
  /** One each, so that a snippet does not wait for a burst of tenants. */
  readonly #pluginStarts = new StartQueue(() => this.#startsAtOnce());
  readonly #snippetStarts = new StartQueue(() => this.#startsAtOnce());
  /** The plugins that have been started before. */
  readonly #started = new WeakSet<object>();
  readonly #retiring = new WeakMap<RunnerProcess, ReturnType<typeof setTimeout>>();
  readonly #exiting = new Set<Promise<void>>();
  readonly #wall: Wall;
  /** The hosts that have retained it. */
  readonly #hosts = new Set<{ log: SandboxLog | undefined }>();
  readonly #loggedTopics = new Set<string>();
  #freeMb = Infinity;
  #sharedAt = -Infinity;

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#wall = new Wall(options.wall, (message) => this.#logOnce('wall', message));
  }

  retain(log?: SandboxLog): () => Promise<void> {
    const host = { log };
    if (this.#hosts.add(host).size === 1 && this.#options.isolation === 'shared') {
      try {
        this.#runnerFor(COMMON, 0);
      } catch {
        // `start` meets the same problem, and has a plugin to report it for.
      }
    }
    return async () => {
      this.#hosts.delete(host);
      if (this.#hosts.size === 0) for (const runner of this.#runners.keys()) this.#retire(runner);
      await Promise.all(this.#exiting);
    };
  }

  start(spec: SandboxSpec): SandboxHandle {
    const queue = spec.snippet ? this.#snippetStarts : this.#pluginStarts;
    return queue.start(spec, (onStarted) => this.#startNow(spec, onStarted));
  }

  /** Running plugins go first: while they are being called, starts get half of the cores. */
  #startsAtOnce(): number {
    const since = performance.now() - IN_USE_MS;
    for (const runner of this.#runners.keys()) if (runner.calledAt > since) return Math.ceil(this.#cores / 2);
    return this.#cores;
  }

  #startNow(spec: SandboxSpec, onStarted: () => void): SandboxHandle {
    // A refused restart would count against `limits.restarts`, and it mostly takes memory that its plugin had before.
    if (this.#freeMb <= 0 && !this.#started.has(spec.identity)) {
      const taken = `the application and its runners take nearly all of the ${Math.round(machineMb())} MB that the machine or its cgroup has`;
      throw roomEndings.noRoom(spec, taken);
    }
    this.#started.add(spec.identity);
    const group = this.#options.isolation === 'process' ? {} : this.#groups.of(spec);
    try {
      const runner = this.#runnerFor(group, spec.limits.memoryMb);
      const handle = runner.start(spec, onStarted, !this.#spareBans.has(spec.plugin));
      // A new group keeps further snippets away from this runner, so the runner ends after its last one.
      if (spec.snippet && runner.starts >= MOST_ROUNDS * this.#options.pluginsPerRunner)
        this.#runners.set(runner, {});
      return handle;
    } catch (error) {
      throw endings.unavailable(spec, startFailure(error));
    }
  }

  #logOnce(topic: string, message: string, level?: 'warn'): void {
    const log = [...this.#hosts].find((host) => host.log)?.log;
    if (this.#loggedTopics.has(topic) || !log) return;
    this.#loggedTopics.add(topic);
    log(message, level);
  }

  #runnerFor(group: RunnerGroup, memoryMb: number): RunnerProcess {
    const { pluginsPerRunner, runnerMemoryMb: capMb } = this.#options;
    const rules = { pluginsPerRunner, capMb, cores: this.#cores };
    const runner =
      place(this.#runnersOf(group), memoryMb, rules) ??
      this.#vacantRunnerFor(group) ??
      this.#newRunner(group);
    this.#runners.set(runner, group);
    this.#keep(runner, Infinity);
    return runner;
  }

  #runnersOf(group: RunnerGroup | undefined): RunnerProcess[] {
    return [...this.#runners.keys()].filter((runner) => this.#runners.get(runner) === group);
  }

  /** One standing group takes the other's empty runner, so a host that uses only one of them has one process. */
  #vacantRunnerFor(group: RunnerGroup): RunnerProcess | undefined {
    if (!STANDING.includes(group)) return undefined;
    return [...this.#runners].find(([runner, its]) => STANDING.includes(its) && runner.vacant)?.[0];
  }

  #newRunner(group: RunnerGroup): RunnerProcess {
    const { runnerMemoryMb, node } = this.#options;
    const runner: RunnerProcess = new RunnerProcess(runnerMemoryMb, node, this.#wall, {
      onExit: (exit) => {
        if (!this.#runners.has(runner)) return;
        this.#retire(runner);
        this.#groups.separate(exit);
        this.#spareBans.add(exit.spares);
      },
      onTurnedOff: (speedUp, message) => this.#logOnce(speedUp, message, 'warn'),
      onSuspect: (spec) => this.#groups.isolate(spec),
      onLoad: () => this.#shareMemory(),
      onEmpty: () => {
        const own = this.#runners.get(runner);
        const needless = this.#runnersOf(own).length > 1 || isBloated(runner, this.#options.runnerMemoryMb);
        if (own?.keepMs && !needless) this.#keep(runner, own.keepMs);
        else this.#retire(runner);
      },
    });
    if (group.warm) runner.warm();
    return runner;
  }

  /** Tells each runner how far it may grow, where the machine has less left than its cap allows. */
  #shareMemory(): void {
    const now = performance.now();
    if (now - this.#sharedAt < SHARE_EVERY_MS) return;
    this.#sharedAt = now;
    const runners = [...this.#runners.keys()];
    const figures = [machineMb(), process.memoryUsage.rss() / MB, runners] as const;
    this.#freeMb = freeMb(...figures);
    for (const [index, shareMb] of sharesMb(...figures).entries()) runners[index]?.limitTo(shareMb);
  }

  /** Retires an empty runner after `ms`, in place of any earlier time. */
  #keep(runner: RunnerProcess, ms: number): void {
    clearTimeout(this.#retiring.get(runner));
    if (ms !== Infinity) this.#retiring.set(runner, setTimeout(() => this.#retire(runner), ms).unref());
  }

  #retire(runner: RunnerProcess): void {
    this.#keep(runner, Infinity);
    this.#runners.delete(runner);
    // The next report of any runner gives a figure without this one.
    this.#freeMb = Infinity;
    const exit: Promise<void> = runner.kill().then(() => void this.#exiting.delete(exit));
    this.#exiting.add(exit);
  }
}
