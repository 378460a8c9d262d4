import { endings, messageOf, quote, toError } from '@alcove/protocol';
import { Cancellation } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import { dependencyMissing } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';
import { stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { cpuWaitMs } from './cpu-budget.ts';
import type { Ending, Instance } from './instance.ts';
import type { Instances } from './instances.ts';
import { RestartPolicy } from './restart-policy.ts';
import type { PluginState } from './state.ts';

/** A version that a plugin can go back to, with the entries that it had. */
export interface Fallback {
  version: Version;
  entries: Entry[];
}

/** A plugin's controller, as far as its supervisor needs it. */
export interface Supervised {
  readonly state: PluginState;
  readonly instances: Instances;
  readonly work: Cause;
  readonly accepting: boolean;
  dependency(name: string): Supervised | undefined;
  ready(waiter: Cause, cancellation: Cancellation): Promise<void>;
  restore(fallback: Fallback): void;
  /** Takes the plugin out of the registries. Its waiting calls get `callError`. */
  fail(error: Error, callError: Error): void;
  /** Starts what is due, now that the supervisor is free. */
  advance(): void;
}

/**
 * Starts and stops one plugin when no operation has asked for that: on first use, after a crash, and when it is
 * idle. This takes no lock, because the operation that holds the lock may be waiting for it.
 */
export class Supervisor {
  readonly restarts = new RestartPolicy();
  /** Whether the plugin must start though no call is waiting for it. */
  startDue = false;
  /** What a plugin goes back to if its version, which has not run in this host yet, fails to start. */
  fallback: Fallback | undefined;
  readonly #scope: Scope;
  readonly #plugin: Supervised;
  #task: { done: Promise<void>; cancellation: Cancellation } | undefined;
  /** Set after a crash: a start that fails then counts as one more. */
  #recovering = false;
  /** The dependencies' instances at the time when the plugin was initialized early. */
  #initializedWith: (Instance | undefined)[] = [];

  constructor(scope: Scope, plugin: Supervised) {
    this.#scope = scope;
    this.#plugin = plugin;
  }

  get busy(): boolean {
    return this.#task !== undefined;
  }

  /** Whether the plugin has failed because it has used up its restarts. */
  get gaveUp(): boolean {
    const { status, version } = this.#plugin.state;
    return status === 'failed' && this.restarts.isPast(version.limits.restarts);
  }

  /** The error for calls to a plugin that is waiting for `limits.cpuMsPerMinute`, which can take a minute. */
  cpuRefusal(): Error | undefined {
    const { name, version } = this.#plugin.state;
    const waitMs = this.#cpuWaitMs();
    return waitMs > 0 ? endings.cpu(name, version.limits.cpuMsPerMinute, waitMs) : undefined;
  }

  start(): void {
    this.#run((cancellation) => this.#start(cancellation));
  }

  stopIdle(): void {
    const { state, instances } = this.#plugin;
    this.#run(async () => {
      const suspended = instances.suspend();
      state.to('stopping');
      await suspended;
      if (!instances.staged && !instances.current) state.to('loaded');
    });
  }

  /** Cancels a start that has run none of the plugin's code, and waits for any other task to end. */
  async settle(): Promise<void> {
    this.#task?.cancellation.cancel(stopped(this.#plugin.state.name));
    await this.#task?.done;
  }

  /** Forgets what was due, for a plugin that has been started, stopped or replaced. */
  clear(): void {
    this.startDue = false;
    this.fallback = undefined;
    this.#recovering = false;
    this.#initializedWith = [];
  }

  initializeEarly(): Promise<void> {
    const { state, instances, accepting } = this.#plugin;
    if (!accepting) return Promise.reject(stopped(state.name));
    if (instances.current && !instances.current.ending) return Promise.resolve();
    if (!instances.staged)
      this.#initializedWith = this.#dependencyNames().map(
        (name) => this.#plugin.dependency(name)?.instances.current,
      );
    this.startDue = true;
    return this.#scope.resources.contexts.runInNone(async () => {
      await instances.initialize();
      await instances.commit();
      this.#plugin.advance();
    });
  }

  /** With `paused`, an operation is about to stop or replace the plugin, and must not find it failed. */
  onCrash({ error, blameless }: Ending, paused: boolean): void {
    const { state, instances } = this.#plugin;
    instances.forgetCurrent();
    const restarting = this.#countCrash(blameless, paused);
    if (restarting) {
      state.to('starting', error);
      this.#scope.warn(`${error.message} It is being restarted.`);
    } else this.#plugin.fail(error, error);
    this.#scope.hooks.announce('plugin:crashed', [{ plugin: state.name, error, restarting }]);
  }

  /** Returns whether the plugin may restart. */
  #countCrash(blameless: boolean, always = false): boolean {
    const { version, counts } = this.#plugin.state;
    if (this.#scope.closed) return false;
    this.restarts.noteCrash(blameless);
    if (this.restarts.isPast(version.limits.restarts) && !always) return false;
    counts.restarts++;
    this.startDue = true;
    this.#recovering = true;
    return true;
  }

  #cpuWaitMs(): number {
    const { state } = this.#plugin;
    return cpuWaitMs(state, state.version.limits.cpuMsPerMinute);
  }

  #dependencyNames(): string[] {
    return Object.keys(this.#plugin.state.manifest.dependsOn);
  }

  /** A task serves every waiting call, so it runs in the async context of none. */
  #run(work: (cancellation: Cancellation) => Promise<void>): void {
    const cancellation = new Cancellation();
    const { promise: done, resolve } = Promise.withResolvers<void>();
    this.#task = { done, cancellation };
    this.#scope.resources.contexts.runInNone(() =>
      work(cancellation).finally(() => {
        this.#task = undefined;
        resolve();
        this.#plugin.advance();
      }),
    );
  }

  async #start(cancellation: Cancellation): Promise<void> {
    const { state, instances, work } = this.#plugin;
    let failedDependency: string | undefined;
    try {
      await this.restarts.backOff(cancellation, () => this.#cpuWaitMs());
      for (const name of this.#dependencyNames()) {
        const dependency = this.#plugin.dependency(name);
        if (!dependency?.accepting) throw dependencyMissing(state.name, name, 'is not running');
        failedDependency = name;
        await dependency.ready(work, cancellation);
        failedDependency = undefined;
      }
      // What it has set up in a dependency's earlier instance is gone.
      if (this.#initializedWith.some((instance) => !instance?.active)) await instances.suspend();
      if (cancellation.cancelled) throw cancellation.reason;
      cancellation.listen(() => instances.staged?.interrupt());
      await instances.activate();
      this.clear();
    } catch (thrown) {
      this.#initializedWith = [];
      // The operation that has cancelled the start decides what becomes of the plugin and its waiting calls.
      if (!cancellation.cancelled) this.#onStartFailed(toError(thrown), failedDependency);
      await instances.suspend();
    }
  }

  #onStartFailed(error: Error, dependency: string | undefined): void {
    const { name, started } = this.#plugin.state;
    // After an idle stop, even a sound start may use up what is left of the minute's CPU time.
    const outOfCpu = started !== undefined && !this.fallback && this.#cpuWaitMs() > 0;
    if ((this.#recovering || outOfCpu) && this.#countCrash(false)) return;
    if (dependency !== undefined)
      return this.#plugin.fail(dependencyMissing(name, dependency, 'has failed'), error);
    const { fallback } = this;
    this.fallback = undefined;
    if (!fallback || this.#scope.closed) return this.#plugin.fail(error, error);
    this.#plugin.restore(fallback);
    this.startDue = true;
    this.#scope.warn(`${quote(name)} was not reloaded: ${messageOf(error)}`);
  }
}
