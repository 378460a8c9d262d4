import {
  endings,
  type Sandbox,
  type SandboxHandle,
  type SandboxLog,
  type SandboxSpec,
} from '@alcove/protocol';
import { type RunnerExit, RunnerProcess } from './runner-process.ts';
import { startFailure } from './start-failure.ts';
import { Wall, type WallMode } from './wall/wall.ts';

export interface PoolOptions {
  isolation: 'shared' | 'process';
  pluginsPerRunner: number;
  runnerMemoryMb: number;
  wall: WallMode;
}

/** Plugins share runners only within a group. All start in `COMMON`, and crashes move them to smaller ones. */
type RunnerGroup = object;

const COMMON: RunnerGroup = {};
/** Snippets are kept apart, so that one that crashes its runner restarts no plugin. */
const SNIPPETS: RunnerGroup = {};
/** Each of these groups keeps one runner, with an isolate ready, even while that is empty. */
const STANDING = [COMMON, SNIPPETS];
/** After a crash with no suspect, up to this many plugins get a runner each. More are split into two groups. */
const FEW = 4;
/**
 * Each isolate leaves about a kilobyte of native memory in its process. So a runner of snippets is replaced once it has
 * started this many times `pluginsPerRunner`.
 */
const MOST_ROUNDS = 20;

/** Decides which runner a plugin goes to, and moves it after a runner has died. */
export class RunnerPool implements Sandbox {
  readonly name = 'isolate';
  readonly dom = false;
  readonly #options: PoolOptions;
  readonly #runners = new Map<RunnerProcess, RunnerGroup>();
  readonly #groups = new WeakMap<object, RunnerGroup>();
  readonly #exiting = new Set<Promise<void>>();
  readonly #wall: Wall;
  /** The hosts that have retained it. */
  readonly #hosts = new Set<{ log: SandboxLog | undefined }>();
  readonly #loggedTopics = new Set<string>();

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#wall = new Wall(options.wall, (message) => this.#logOnce('wall', message));
  }

  retain(log?: SandboxLog): () => Promise<void> {
    const host = { log };
    if (this.#hosts.add(host).size === 1 && this.#options.isolation === 'shared') {
      try {
        this.#runnerFor(COMMON);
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
    const shared = spec.snippet ? SNIPPETS : COMMON;
    const group = this.#groups.get(spec.identity) ?? (this.#options.isolation === 'process' ? {} : shared);
    try {
      const runner = this.#runnerFor(group);
      const handle = runner.start(spec);
      // A new group keeps further snippets away from this runner, so the runner ends after its last one.
      if (group === SNIPPETS && runner.starts >= MOST_ROUNDS * this.#options.pluginsPerRunner)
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

  #runnerFor(group: RunnerGroup): RunnerProcess {
    for (const [runner, its] of this.#runners) {
      if (its === group && runner.size < this.#options.pluginsPerRunner) return runner;
    }
    const runner = this.#vacantRunnerFor(group) ?? this.#newRunner(group);
    this.#runners.set(runner, group);
    return runner;
  }

  /** One standing group takes the other's empty runner, so a host that uses only one of them has one process. */
  #vacantRunnerFor(group: RunnerGroup): RunnerProcess | undefined {
    if (!STANDING.includes(group)) return undefined;
    return [...this.#runners].find(([runner, its]) => STANDING.includes(its) && runner.vacant)?.[0];
  }

  #newRunner(group: RunnerGroup): RunnerProcess {
    const runner: RunnerProcess = new RunnerProcess(this.#options.runnerMemoryMb, this.#wall, {
      onExit: (exit) => this.#runners.delete(runner) && this.#separate(exit),
      onTurnedOff: (speedUp, message) => this.#logOnce(speedUp, message, 'warn'),
      onEmpty: () => {
        const own = this.#runners.get(runner);
        const hasOthers = [...this.#runners].some(([other, its]) => other !== runner && its === own);
        if (!own || !STANDING.includes(own) || hasOthers) this.#retire(runner);
      },
    });
    if (STANDING.includes(group)) runner.warm();
    return runner;
  }

  #retire(runner: RunnerProcess): void {
    this.#runners.delete(runner);
    const exit: Promise<void> = runner.kill().then(() => void this.#exiting.delete(exit));
    this.#exiting.add(exit);
  }

  /**
   * Gives each suspect a runner of its own. Unless the culprit is certain, the other plugins are split too,
   * because it may be among them. Each crash splits its group in two, so it ends up in a runner of its own.
   */
  #separate({ plugins, culprits, suspects }: RunnerExit): void {
    const likely = culprits.length > 0 ? culprits : suspects;
    const tooMany = likely.length > 2 * FEW;
    const halves: RunnerGroup[] = [{}, {}];
    if (culprits.length === 0) {
      const few = likely.length === 0 && plugins.length <= FEW;
      for (const [index, { identity }] of plugins.entries())
        this.#groups.set(identity, few ? {} : (halves[index % 2] as RunnerGroup));
    }
    if (!tooMany) for (const { identity } of likely) this.#groups.set(identity, {});
  }
}
