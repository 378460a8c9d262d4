import { AlcoveError } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';
import { Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import { allWaiters } from '../calls/cause.ts';
import { cycleError, dependencyOrder, versionMismatch } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Instance } from '../plugins/instance.ts';
import type { Fallback } from '../plugins/machine.ts';
import { stopped } from '../registries/owner.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Operation } from './operations.ts';
import { plan } from './plan.ts';
import { isStalled, waitsLong, whenActive } from './stalls.ts';
import { stopInOrder } from './stop-in-order.ts';

export interface ReloadSpec {
  next: Version;
  drainMs: number | undefined;
  /** A tenant that is following its parent does not start a lazy plugin just to try its new version. */
  following: boolean;
  /** For a plugin that is off: what it goes back to if `next` fails when it is started. */
  fallback?: Fallback | undefined;
}

/** Replaces one plugin's version, inside `operation`. */
export class Reload {
  readonly #lifecycle: Lifecycle;
  readonly #operation: Operation;
  readonly #plugin: PluginController;
  readonly #spec: ReloadSpec;
  /** When the wait for calls in flight began. */
  #pausedAt = 0;
  #staged: Instance | undefined;

  constructor(lifecycle: Lifecycle, operation: Operation, plugin: PluginController, spec: ReloadSpec) {
    this.#lifecycle = lifecycle;
    this.#operation = operation;
    this.#plugin = plugin;
    this.#spec = spec;
  }

  async run(): Promise<void> {
    const { scope, plugins, operations, decisions } = this.#lifecycle;
    const plugin = this.#plugin;
    const { next, following } = this.#spec;
    scope.commands.assertDeclarable(next.manifest);
    if (!plugin.accepting || !decisions.isEnabled(next.manifest)) return this.#replaceStopped();
    this.#assertFits();
    const giveWayToStop = (): void => {
      for (const name of operations.stopping) {
        for (const instance of plugins.get(name)?.instances ?? [])
          if (instance.version === next || instance.stopping) instance.hurry();
      }
    };
    try {
      await scope.resources.waits.during(this.#replaceRunning(), giveWayToStop);
    } catch (error) {
      // The old version has failed meanwhile, and the new one may mend that. A tenant must not be left behind either.
      const wasStopped = !plugin.accepting && error instanceof AlcoveError && error.code === 'PLUGIN_STOPPED';
      const takeAnyway = wasStopped && (following || plugin.state.status === 'failed');
      if (!takeAnyway) throw error;
      return this.#replaceStopped();
    }
    // The new version may be what a blocked plugin was waiting for.
    await this.#lifecycle.start(this.#operation, []);
  }

  /** The new version is initialized while the old one serves, so a failure up to there changes nothing. */
  async #replaceRunning(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    if (!this.#spec.following || !this.#staysAsleep())
      await lifecycle.operations.aside(operation, this.#prepare());
    const dependents = lifecycle.dependentsOf(plugin).filter(({ accepting }) => accepting);
    const affected = [plugin, ...dependents];
    let running: PluginController[] = [];
    try {
      // All are drained before any stops, because a call in flight in one may lead into another.
      for (const each of affected) each.pause(operation);
      this.#pausedAt = performance.now();
      // A response that has just arrived is being read by the next task, and then counts as in flight.
      await nextTask();
      await this.#drain(affected);
      lifecycle.scope.assertOpen(plugin.name);
      const asleep = this.#staysAsleep();
      running = (asleep ? dependents : affected).filter(({ state }) => state.status !== 'loaded');
      if (!this.#staged && !asleep) await this.#prepare();
      await stopInOrder(
        dependents.toReversed().map((dependent) => ({
          manifest: dependent.manifest,
          instances: dependent.instances,
          // A dependent's `deactivate` may have left calls running in the next one.
          stop: async () => dependent.suspend(await this.#drain([dependent])),
        })),
      );
      const keepStreams = await this.#drain([plugin]);
      if (!plugin.accepting) throw stopped(plugin.name);
      // Another plugin may have taken one of its commands meanwhile.
      lifecycle.scope.commands.assertDeclarable(this.#spec.next.manifest);
      if (this.#staged) await plugin.commit(this.#staged, keepStreams);
      else plugin.replace(this.#spec.next);
      if (asleep && !plugin.hasWaiting()) await plugin.suspend(true);
    } finally {
      if (!this.#staged?.committed) await this.#staged?.stop();
      for (const each of affected) each.release();
      // Nothing else would start one that is not lazy, whatever its status was.
      await this.#resume(affected.filter((each) => running.includes(each) || !each.manifest.lazy));
    }
  }

  #staysAsleep(): boolean {
    const { status } = this.#plugin.state;
    return this.#spec.next.manifest.lazy && (status === 'loaded' || status === 'stopping');
  }

  /** Throws if the new version could not stand where the old one does. */
  #assertFits(): void {
    const { name } = this.#plugin;
    const { plugins } = this.#lifecycle;
    const { next } = this.#spec;
    const lookUp = (other: string): Pick<Version, 'manifest'> | undefined =>
      other === name ? next : plugins.get(other);
    const cycle = dependencyOrder([next], lookUp).cycles.get(next);
    if (cycle) throw cycleError(name, cycle);
    const obstacle = plan([next], (other) => this.#lifecycle.external(other)).obstacles.get(next);
    if (obstacle) throw obstacle;
    for (const { accepting, manifest } of plugins.values()) {
      const mismatch =
        accepting && Object.hasOwn(manifest.dependsOn, name) && versionMismatch(manifest, next.manifest);
      if (mismatch) throw mismatch;
    }
  }

  async #prepare(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    const { next, following } = this.#spec;
    const { waits, reloadLimiter } = lifecycle.scope.resources;
    for (const name of Object.keys(next.manifest.dependsOn))
      await lifecycle.whenActive(operation, lifecycle.plugin(name));
    const prepared = new Cancellation();
    try {
      if (following) {
        // A version that hangs gives up its place, so that it does not hold up the reloads of other plugins.
        const isSlow = (): boolean => [...plugin.instances].some(({ slow }) => slow);
        const { promise: turn, resolve } = Promise.withResolvers<void>();
        reloadLimiter.run(() => {
          resolve();
          return waits.until(isSlow, Infinity, prepared);
        });
        await operation.cancellation.race(turn);
      }
      this.#staged = await plugin.prepare(next, operation);
    } finally {
      prepared.cancel(undefined);
    }
  }

  /**
   * Waits for calls and streams in flight, except those that may be waiting for this operation. Resolves to whether
   * the streams that are left may go on. A long wait ends when the plugin is to be stopped anyway.
   */
  async #drain(plugins: PluginController[]): Promise<boolean> {
    const { scope, operations } = this.#lifecycle;
    const { drainMs } = this.#spec;
    const drained = (): boolean => {
      const exempt = new Set(allWaiters(this.#operation));
      return !plugins.some(({ current }) => current?.active && current.calls.isBusy(exempt));
    };
    const wait = (holds: () => boolean, ms: number): Promise<boolean> =>
      scope.resources.waits.until(holds, this.#pausedAt + ms - performance.now(), scope.closing);
    const longestMs = drainMs ?? this.#plugin.state.version.limits.callMs;
    if (await wait(drained, Math.min(longestMs, PATIENCE_MS))) return true;
    await wait(() => drained() || operations.stopping.has(this.#plugin.name), longestMs);
    return drainMs !== undefined || drained();
  }

  /**
   * Starts plugins again, one after another unless one is stalled. A start that has failed once, or that must first
   * wait for CPU time, is not waited for, and goes on by itself.
   */
  async #resume(running: PluginController[]): Promise<void> {
    const { scope, plugins, operations } = this.#lifecycle;
    const restarts = new Map(running.map((plugin) => [plugin, plugin.record.counts.restarts]));
    const hasFailed = (plugin: PluginController): boolean =>
      dependencyOrder([plugin], (name) => plugins.get(name)).order.some(
        (each) => each.record.counts.restarts > (restarts.get(each) ?? Infinity),
      );
    const wait = (plugin: PluginController, isHeldUp: typeof isStalled): Promise<void> => {
      const giveUp = (): Error | false =>
        (hasFailed(plugin) || isHeldUp(plugins, plugin)) && stopped(plugin.name);
      return whenActive(scope, this.#operation, plugin, giveUp).catch(() => {});
    };
    for (const plugin of running) if (!scope.closed) await wait(plugin, isStalled);
    // A slow step is waited for too, now that it holds up no other start, unless its plugin is to be stopped.
    const isHeldUp: typeof isStalled = (plugins, plugin) =>
      operations.stopping.has(plugin.name) ? isStalled(plugins, plugin) : waitsLong(plugins, plugin);
    for (const plugin of running) if (plugin.state.start) await wait(plugin, isHeldUp);
  }

  /** For a plugin that is off, or that the new manifest disables. */
  async #replaceStopped(): Promise<void> {
    const [lifecycle, operation, plugin] = [this.#lifecycle, this.#operation, this.#plugin];
    const { next, fallback } = this.#spec;
    const { end = { kind: 'disabled' } } = plugin.state;
    await lifecycle.stopWithDependents(operation, plugin, end);
    if (operation.cancellation.cancelled) throw operation.cancellation.reason;
    const wanted = end.kind !== 'new' && end.kind !== 'disabled';
    const enabled = lifecycle.decisions.isEnabled(next.manifest);
    lifecycle.scope.commands.assertDeclarable(next.manifest);
    plugin.withdraw({ kind: !enabled ? 'disabled' : wanted ? 'blocked' : 'new' });
    plugin.replace(next, fallback);
    if (!enabled || !wanted) return;
    // A dependency that was stopped after the reload had been asked for is no fault of the reload.
    if (operation.overtaken && !end.error) await lifecycle.start(operation, []);
    else await lifecycle.startOne(operation, plugin);
  }
}
