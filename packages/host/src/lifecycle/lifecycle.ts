import { type PluginStatus, quote } from '@alcove/protocol';
import { dependencyMissing, dependencyOrder } from '../catalog/order.ts';
import { Limiter } from '../limiter.ts';
import { mergeConfig, type PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import { Batch } from './batch.ts';
import { type ExternalDependency, plan } from './plan.ts';
import { Supervisor } from './supervisor.ts';

/** What came of loading or starting several plugins. */
export interface BatchResult {
  ok: string[];
  failed: { plugin: string; error: Error & { code?: string } }[];
}

/** The operations that the application asks for. They run one at a time, in the order of asking. */
export class Lifecycle {
  readonly supervisor: Supervisor;
  readonly #scope: Scope;
  readonly #lock = new Limiter(1);
  #lastRank = 0;

  constructor(scope: Scope) {
    this.#scope = scope;
    const inBackground = (operation: () => Promise<void>): void =>
      void this.exclusively(operation).catch(() => {});
    this.supervisor = new Supervisor(scope, {
      onFailure: (plugin) => inBackground(() => this.#failDependents(plugin)),
      onIdle: (plugin, stillIdle) =>
        inBackground(async () => (stillIdle() ? this.suspend(plugin) : undefined)),
    });
  }

  exclusively<T>(operation: () => Promise<T>): Promise<T> {
    return this.#lock.run(async () => {
      this.#scope.assertOpen();
      return operation();
    });
  }

  /** Starts those of `plugins` that have never been started, and whatever was only waiting for them. */
  async bootstrap(plugins: Iterable<PluginState>): Promise<BatchResult> {
    const fresh = [...plugins].filter(({ status, wanted }) => status === 'loaded' && !wanted);
    const result = await this.start(fresh, { allOrNothing: this.#scope.options.onError === 'throw' });
    for (const { plugin, error } of result.failed)
      this.#scope.warn(`${quote(plugin)} did not start: ${error.message}`);
    return result;
  }

  async activate(plugin: PluginState): Promise<void> {
    if (plugin.available) return this.supervisor.wake(plugin);
    if (this.supervisor.gaveUpOn(plugin)) throw plugin.error;
    const unstarted = (name: string): PluginState | undefined => {
      const dependency = this.#scope.plugins.get(name);
      return dependency?.status === 'loaded' && !dependency.wanted ? dependency : undefined;
    };
    const { failed } = await this.start(dependencyOrder([plugin], unstarted).order, { awake: plugin });
    const failure = failed.find((item) => item.plugin === plugin.name);
    if (failure) throw failure.error;
  }

  /** Its dependents stop first, and start again when it does. */
  async deactivate(plugin: PluginState): Promise<void> {
    await this.stopWithDependents(plugin, 'disabled');
    plugin.wanted = false;
  }

  async unload(plugin: PluginState): Promise<void> {
    await this.stopWithDependents(plugin, 'loaded');
    plugin.leave();
  }

  async configure(plugin: PluginState, config: Record<string, unknown>): Promise<void> {
    const previous = plugin.overrides;
    plugin.overrides = mergeConfig(previous ?? {}, config);
    try {
      // A start that is under way has read the old config.
      if (plugin.status === 'starting') await this.supervisor.wake(plugin).catch(() => {});
      await plugin.instance?.connection.call(
        'configure',
        [],
        [plugin.configFor(plugin.manifest)],
        'its `configure`',
      );
    } catch (error) {
      plugin.overrides = previous;
      throw error;
    }
  }

  async shutdown(): Promise<void> {
    const scope = this.#scope;
    scope.closed = true;
    // A start that hangs must not hold up the end.
    for (const instance of scope.instances) if (!instance.activated) instance.kill();
    await this.#lock.run(async () => {
      await scope.hooks.announce('host:shutdown');
      for (const plugin of this.#inOrder().reverse())
        await this.stop(plugin, plugin.available ? 'loaded' : plugin.status, plugin.error);
      await Promise.all([...scope.instances].map((instance) => instance.stop()));
      await Promise.all([...scope.plugins.values()].map((plugin) => plugin.settled()));
    });
  }

  /** Starts `asked`, and every blocked plugin that then can. Only `asked` are reported as failed for an obstacle. */
  async start(
    asked: PluginState[],
    { awake, allOrNothing = false }: { awake?: PluginState; allOrNothing?: boolean },
  ): Promise<BatchResult> {
    const askedFor = new Set(asked);
    const candidates = [...this.#scope.plugins.values()].filter(
      (plugin) => askedFor.has(plugin) || plugin.blocked,
    );
    const { order, obstacles } = plan(candidates, (name) => this.external(name));
    const failures = new Map<PluginState, Error>([...obstacles].filter(([plugin]) => askedFor.has(plugin)));
    if (allOrNothing && failures.size > 0) throw [...failures.values()][0];

    const before = order.map((plugin) => ({ plugin, status: plugin.status, error: plugin.error }));
    for (const plugin of order) if (plugin.rank < 0) plugin.rank = ++this.#lastRank;
    const batch = new Batch(this.#scope, this.supervisor, order, allOrNothing);
    await batch.run(awake);
    if (allOrNothing && batch.failures.size > 0) {
      for (const { plugin, status, error } of before.reverse()) await this.stop(plugin, status, error);
      throw [...batch.failures.values()][0];
    }

    for (const plugin of asked) plugin.wanted = true;
    for (const [plugin, error] of failures) plugin.to('failed', error);
    for (const plugin of order.toReversed())
      if (batch.failures.has(plugin)) await this.stop(plugin, 'failed', batch.failures.get(plugin));
    return {
      ok: order.filter((plugin) => !batch.failures.has(plugin)).map(({ name }) => name),
      failed: [
        ...failures,
        ...order.flatMap((plugin) =>
          batch.failures.has(plugin) ? [[plugin, batch.failures.get(plugin) as Error] as const] : [],
        ),
      ].map(([{ name }, error]) => ({ plugin: name, error })),
    };
  }

  external(name: string): ExternalDependency {
    const plugin = this.#scope.plugins.get(name);
    if (!plugin || plugin.available) return plugin;
    const obstacles: Partial<Record<PluginStatus, string>> = {
      failed: 'has failed',
      disabled: 'is disabled. Activate it first',
    };
    return { manifest: plugin.manifest, obstacle: obstacles[plugin.status] ?? 'is not running' };
  }

  /** All that depend on `plugin`, directly or not, in the order in which they start. */
  dependentsOf(plugin: PluginState): PluginState[] {
    const names = new Set([plugin.name]);
    return this.#inOrder().filter((other) => {
      const depends =
        other !== plugin && Object.keys(other.manifest.dependsOn).some((name) => names.has(name));
      if (depends) names.add(other.name);
      return depends;
    });
  }

  async stopWithDependents(plugin: PluginState, status: PluginStatus): Promise<void> {
    for (const dependent of this.dependentsOf(plugin).reverse())
      if (dependent.available) await this.stop(dependent, 'loaded');
    await this.stop(plugin, status);
  }

  /** Ends a plugin's sandbox or standby, and leaves it with `status`. */
  async stop(plugin: PluginState, status: PluginStatus, error?: Error): Promise<void> {
    await this.supervisor.settle(plugin);
    if (plugin.instance) {
      plugin.to('stopping');
      await plugin.instance.stop();
    }
    plugin.vacate();
    plugin.to(status, error);
  }

  /** Stops a plugin's sandbox but keeps its places. Calls under way finish, and new ones start it again after `hold`. */
  async suspend(plugin: PluginState, hold?: Promise<void>): Promise<void> {
    const standingFor = await this.supervisor.settle(plugin);
    const { instance } = plugin;
    if (!plugin.available) return;
    const stopped = Promise.withResolvers<void>();
    this.supervisor.standBy(
      plugin,
      instance?.registrations.list() ?? standingFor ?? [],
      hold ?? stopped.promise,
    );
    if (instance) {
      plugin.to('stopping');
      await instance.retire();
    }
    plugin.to('loaded');
    stopped.resolve();
  }

  async #failDependents(plugin: PluginState): Promise<void> {
    if (plugin.status !== 'failed') return;
    for (const dependent of this.dependentsOf(plugin).reverse()) {
      if (dependent.available)
        await this.stop(dependent, 'failed', dependencyMissing(dependent.name, plugin.name, 'has failed'));
    }
  }

  #inOrder(): PluginState[] {
    const { plugins } = this.#scope;
    const roots = [...plugins.values()].sort((a, b) => a.rank - b.rank);
    return dependencyOrder(roots, (name) => plugins.get(name)).order;
  }
}
