import { endings, type Sandbox, type SandboxHandle, type SandboxSpec } from '@alcove/protocol';
import { type Death, RunnerProcess } from './runner-process.ts';
import { startFailure } from './start-failure.ts';

export interface PoolOptions {
  isolation: 'shared' | 'process';
  pluginsPerRunner: number;
  runnerMemoryMb: number;
}

/** Plugins share runners only within a ward. */
type Ward = object;

const COMMON: Ward = {};
/** With no suspect among more plugins than this, they are split in two, not given a runner each. */
const FEW = 4;

/** Decides which runner a plugin goes to, and moves it after a runner has died. */
export class RunnerPool implements Sandbox {
  readonly name = 'isolate';
  readonly dom = false;
  readonly #options: PoolOptions;
  readonly #runners = new Map<RunnerProcess, Ward>();
  readonly #wards = new WeakMap<object, Ward>();
  readonly #exiting = new Set<Promise<void>>();
  #hosts = 0;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  retain(): () => Promise<void> {
    if (this.#hosts++ === 0 && this.#options.isolation === 'shared') {
      try {
        this.#runnerFor(COMMON);
      } catch {
        // `start` meets the same problem, and has a plugin to report it for.
      }
    }
    return async () => {
      if (--this.#hosts === 0) for (const runner of this.#runners.keys()) this.#retire(runner);
      await Promise.all(this.#exiting);
    };
  }

  start(spec: SandboxSpec): SandboxHandle {
    const ward = this.#wards.get(spec.identity) ?? (this.#options.isolation === 'process' ? {} : COMMON);
    try {
      return this.#runnerFor(ward).start(spec);
    } catch (error) {
      throw endings.unavailable(spec, startFailure(error));
    }
  }

  #runnerFor(ward: Ward): RunnerProcess {
    for (const [runner, its] of this.#runners) {
      if (its === ward && runner.size < this.#options.pluginsPerRunner) return runner;
    }
    const runner: RunnerProcess = new RunnerProcess(this.#options.runnerMemoryMb, {
      onDeath: (death) => this.#runners.delete(runner) && this.#separate(death),
      onEmpty: () => {
        const othersCommon = [...this.#runners].some(([other, its]) => other !== runner && its === COMMON);
        if (ward !== COMMON || othersCommon) this.#retire(runner);
      },
    });
    this.#runners.set(runner, ward);
    if (ward === COMMON) runner.warm();
    return runner;
  }

  #retire(runner: RunnerProcess): void {
    this.#runners.delete(runner);
    const exit: Promise<void> = runner.kill().then(() => void this.#exiting.delete(exit));
    this.#exiting.add(exit);
  }

  /**
   * Gives each suspect a runner of its own. Unless the culprit is certain, the rest are split too: it may
   * be among them, and every further death then halves its company until it is alone and pays alone.
   */
  #separate({ plugins, culprits, suspects }: Death): void {
    const accused = culprits.length > 0 ? culprits : suspects;
    const tooMany = accused.length > 2 * FEW;
    const halves: Ward[] = [{}, {}];
    if (culprits.length === 0) {
      const few = accused.length === 0 && plugins.length <= FEW;
      for (const [index, { identity }] of plugins.entries())
        this.#wards.set(identity, few ? {} : (halves[index % 2] as Ward));
    }
    if (!tooMany) for (const { identity } of accused) this.#wards.set(identity, {});
  }
}
