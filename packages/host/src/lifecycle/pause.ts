import { deadlineNow } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';
import { PATIENCE_MS } from '../calls/cancellation.ts';
import { allWaiters } from '../calls/cause.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { PluginController } from '../plugins/controller.ts';
import { stopped } from '../registries/owner.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Operation } from './operations.ts';
import { isStalled, waitsLong, whenActive } from './stalls.ts';
import { stopInOrder } from './stop-in-order.ts';

/** Makes new calls to a plugin and its dependents wait, from `begin` to `end`, so that its version can be replaced. */
export class Pause {
  readonly dependents: PluginController[];
  /** The plugin, and then its dependents. */
  readonly affected: PluginController[];
  readonly #lifecycle: Lifecycle;
  readonly #operation: Operation;
  readonly #plugin: PluginController;
  readonly #drainMs: number | undefined;
  /** When the wait for calls in flight began. */
  #pausedAt = 0;

  constructor(lifecycle: Lifecycle, operation: Operation, plugin: PluginController, drainMs?: number) {
    this.#lifecycle = lifecycle;
    this.#operation = operation;
    this.#plugin = plugin;
    this.#drainMs = drainMs;
    this.dependents = lifecycle.dependentsOf(plugin).filter(({ accepting }) => accepting);
    this.affected = [plugin, ...this.dependents];
  }

  /** All are drained before any stops, because a call in flight in one may lead into another. */
  async begin(): Promise<void> {
    for (const each of this.affected) each.pause(this.#operation);
    this.#pausedAt = deadlineNow();
    // A response that has just arrived is being read by the next task, and then counts as in flight.
    await nextTask();
    await this.#drain(this.affected);
    this.#lifecycle.scope.assertOpen(this.#plugin.name);
  }

  /** Resolves to whether the streams that the plugin has left may go on. */
  async stopDependents(): Promise<boolean> {
    await stopInOrder(
      this.dependents.toReversed().map((dependent) => ({
        manifest: dependent.manifest,
        instances: dependent.instances,
        // A dependent's `deactivate` may have left calls running in the next one.
        stop: async () => dependent.suspend(await this.#drain([dependent])),
      })),
    );
    return this.#drain([this.#plugin]);
  }

  /** Lets the calls in, and starts those again that were `running`. */
  async end(running: PluginController[]): Promise<void> {
    for (const each of this.affected) each.release();
    // Nothing else would start one that is not lazy, whatever its status was.
    await this.#resume(this.affected.filter((each) => running.includes(each) || !each.manifest.lazy));
  }

  /**
   * Waits for calls and streams in flight, except those that may be waiting for this operation. Resolves to whether
   * the streams that are left may go on. A long wait ends when the plugin is to be stopped anyway.
   */
  async #drain(plugins: PluginController[]): Promise<boolean> {
    const { scope, operations } = this.#lifecycle;
    const drainMs = this.#drainMs;
    const drained = (): boolean => {
      const exempt = new Set(allWaiters(this.#operation));
      return !plugins.some(({ current }) => current?.active && current.calls.isBusy(exempt));
    };
    const wait = (holds: () => boolean, ms: number): Promise<boolean> =>
      scope.resources.waits.until(holds, this.#pausedAt + ms - deadlineNow(), scope.closing);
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
}
