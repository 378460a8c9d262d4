import { nextTask } from '@alcove/rpc';
import { Cancellation } from '../calls/cancellation.ts';
import { allWaiters } from '../calls/cause.ts';
import { cycleError, dependencyOrder, versionMismatch } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { PluginController } from '../plugins/controller.ts';
import { declaredEntries } from '../plugins/declared.ts';
import type { Instance } from '../plugins/instance.ts';
import type { Lifecycle } from './lifecycle.ts';
import { plan } from './plan.ts';

/** Replaces one plugin's version. It runs as an operation of `lifecycle`. */
export class Reload {
  readonly #lifecycle: Lifecycle;
  readonly #plugin: PluginController;
  readonly #next: Version;
  readonly #following: boolean;
  /** When the wait for calls in flight ends. */
  #deadline = 0;

  /** A tenant that is `following` its parent does not start a lazy plugin just to try its new version. */
  constructor(lifecycle: Lifecycle, plugin: PluginController, next: Version, following: boolean) {
    this.#lifecycle = lifecycle;
    this.#plugin = plugin;
    this.#next = next;
    this.#following = following;
  }

  /** The new version is initialized while the old one serves, so a failure up to there changes nothing. */
  async run(): Promise<void> {
    const [lifecycle, plugin] = [this.#lifecycle, this.#plugin];
    lifecycle.scope.commands.assertDeclarable(this.#next.manifest);
    if (!plugin.available || !this.#next.manifest.enabled) return this.#replaceStopped();
    this.#assertFits();
    let instance = this.#following && this.#staysAsleep() ? undefined : await this.#launch();

    const dependents = lifecycle.dependentsOf(plugin).filter(({ available }) => available);
    const affected = [plugin, ...dependents];
    let running: PluginController[] = [];
    try {
      // All are drained before any stops, because a call in flight in one may lead into another.
      for (const each of affected) each.pause();
      this.#deadline = performance.now() + plugin.state.version.limits.callMs;
      // A response that has just arrived is being read by the next task, and then counts as in flight.
      await nextTask();
      await this.#drain(affected);
      await Promise.all(affected.map((each) => each.hold()));
      lifecycle.scope.assertOpen(plugin.name);
      const asleep = this.#staysAsleep();
      running = affected.filter(({ available, state }) => available && state.status !== 'loaded');
      if (!instance && !asleep) instance = await this.#launch();
      for (const dependent of dependents.toReversed()) await this.#suspend(dependent);
      if (instance) await this.#swap(instance);
      else this.#replaceAsleep();
      if (asleep && !plugin.mailbox.some(({ kind }) => kind !== 'pinned')) await this.#suspend(plugin);
    } catch (error) {
      await instance?.stop();
      throw error;
    } finally {
      for (const each of affected) each.release();
      if (!lifecycle.scope.closed) for (const each of running) await this.#resume(each);
    }
    // The new version may be what a blocked plugin was waiting for.
    await lifecycle.start([], {});
  }

  #staysAsleep(): boolean {
    const { status } = this.#plugin.state;
    return this.#next.manifest.lazy && (status === 'loaded' || status === 'stopping');
  }

  /** Throws if the new version could not stand where the old one does. */
  #assertFits(): void {
    const { name } = this.#plugin;
    const { plugins } = this.#lifecycle;
    const next = this.#next;
    const lookUp = (other: string): Pick<Version, 'manifest'> | undefined =>
      other === name ? next : plugins.get(other);
    const cycle = dependencyOrder([next], lookUp).cycles.get(next);
    if (cycle) throw cycleError(name, cycle);
    const obstacle = plan([next], (other) => this.#lifecycle.external(other)).obstacles.get(next);
    if (obstacle) throw obstacle;
    for (const { available, manifest } of plugins.values()) {
      const mismatch =
        available && Object.hasOwn(manifest.dependsOn, name) && versionMismatch(manifest, next.manifest);
      if (mismatch) throw mismatch;
    }
  }

  async #launch(): Promise<Instance> {
    const lifecycle = this.#lifecycle;
    const { instances, addresses } = this.#plugin;
    for (const name of Object.keys(this.#next.manifest.dependsOn))
      await lifecycle.plugin(name).ready(lifecycle.operations, lifecycle.scope.closing);
    const launch = (): Promise<Instance> => instances.launch(this.#next, lifecycle.operations);
    const { resources, closing } = lifecycle.scope;
    const instance = await (this.#following ? closing.race(resources.reloadLimiter.run(launch)) : launch());
    try {
      addresses.check(instance.registrations.entries());
    } catch (error) {
      await instance.stop();
      throw error;
    }
    return instance;
  }

  /** Waits for calls and streams in flight, except those that may be waiting for this operation. */
  #drain(plugins: PluginController[]): Promise<boolean> {
    const { scope, operations } = this.#lifecycle;
    const drained = (): boolean => {
      const exempt = new Set(allWaiters(operations));
      return !plugins.some(({ instances }) => instances.active?.calls.isBusy(exempt));
    };
    return scope.resources.waits.until(
      drained,
      Math.max(0, this.#deadline - performance.now()),
      scope.closing,
    );
  }

  async #suspend(plugin: PluginController): Promise<void> {
    const { state, instances } = plugin;
    // A dependent's `deactivate` may have left calls running in it.
    const drained = await this.#drain([plugin]);
    if (!plugin.available) return;
    const running = instances.current !== undefined;
    const suspended = instances.suspend(drained);
    if (running) state.to('stopping');
    await suspended;
    if (!instances.staged && !instances.current) state.to('loaded');
  }

  /** Starts a plugin again. A start that must first wait for CPU time, for up to a minute, goes on by itself. */
  async #resume(plugin: PluginController): Promise<void> {
    const { scope, operations } = this.#lifecycle;
    const waiting = new Cancellation();
    await Promise.race([
      plugin.ready(operations, waiting).catch(() => {}),
      scope.resources.waits.until(() => this.#waitsForCpu(plugin), Infinity, waiting),
    ]);
    waiting.cancel(undefined);
  }

  /** Whether a plugin cannot start before it, or one that it depends on, has CPU time again. */
  #waitsForCpu(plugin: PluginController): boolean {
    const inactive = (name: string): PluginController | undefined => {
      const dependency = plugin.dependency(name);
      return dependency?.instances.active ? undefined : dependency;
    };
    if (plugin.instances.active) return false;
    return dependencyOrder([plugin], inactive).order.some(({ supervisor }) => supervisor.cpuRefusal());
  }

  /** If the new version does not activate, the old code comes back. */
  async #swap(instance: Instance): Promise<void> {
    const plugin = this.#plugin;
    const { state, instances, addresses, supervisor } = plugin;
    const drained = await this.#drain([plugin]);
    const fallback = { version: state.version, entries: addresses.list() };
    await instances.replaceWith(instance, drained);
    supervisor.clear();
    try {
      await instances.activate();
    } catch (error) {
      const suspended = instances.suspend();
      plugin.restore(fallback);
      await suspended;
      if (!instances.staged && !instances.current) state.to('loaded');
      throw error;
    }
    supervisor.restarts.reset();
  }

  #replaceAsleep(): void {
    const { state, addresses, supervisor } = this.#plugin;
    const fallback = { version: state.version, entries: addresses.list() };
    addresses.publish(declaredEntries(this.#next, state.rank, 'lazy'));
    state.replaceVersion(this.#next);
    supervisor.restarts.reset();
    supervisor.fallback ??= fallback;
  }

  /** For a plugin that is not available, or that the new manifest disables. */
  async #replaceStopped(): Promise<void> {
    const [lifecycle, plugin] = [this.#lifecycle, this.#plugin];
    const { state, supervisor } = plugin;
    // Disabled by the application, not by the manifest that is being replaced.
    const disabled = !this.#next.manifest.enabled || (state.status === 'disabled' && state.manifest.enabled);
    await lifecycle.stopWithDependents(plugin, disabled ? 'disabled' : 'loaded');
    state.replaceVersion(this.#next);
    state.wanted &&= !disabled;
    supervisor.restarts.reset();
    if (!state.wanted) return;
    const { failed } = await lifecycle.start([plugin], {});
    const failure = failed.find((item) => item.plugin === plugin.name);
    if (failure) throw failure.error;
  }
}
