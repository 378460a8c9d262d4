import { AlcoveError, type PluginStatus, quote } from '@alcove/protocol';
import type { Cause } from '../calls/cause.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { dependencyMissing, dependencyOrder } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import { type ControllerHost, PluginController } from '../plugins/controller.ts';
import { mergeConfig, PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import { Batch } from './batch.ts';
import { OperationQueue } from './operations.ts';
import { type ExternalDependency, plan } from './plan.ts';

/** What came of loading or starting several plugins. */
export interface BatchResult {
  ok: string[];
  failed: { plugin: string; error: Error & { code?: string } }[];
}

export function notLoaded(plugin: string): AlcoveError {
  return new AlcoveError('NOT_FOUND', `No plugin named ${quote(String(plugin))} is loaded.`, { plugin });
}

/** One host's plugins, and what the application can ask for them. Call those methods inside `operate`. */
export class Lifecycle {
  readonly scope: Scope;
  readonly catalog: Catalog;
  readonly plugins: Map<string, PluginController>;
  readonly operations: OperationQueue;
  readonly #controllerHost: ControllerHost;
  #lastRank = 0;

  constructor(scope: Scope, catalog: Catalog, plugins: Map<string, PluginController>) {
    this.scope = scope;
    this.catalog = catalog;
    this.plugins = plugins;
    this.operations = new OperationQueue(scope.resources.waits);
    this.#controllerHost = {
      scope,
      plugins,
      operation: this.operations,
      onFailure: (plugin) => void this.operate(undefined, () => this.#failDependents(plugin)).catch(() => {}),
    };
  }

  /** Runs an operation after those that were asked for earlier. `asker` is what waits for it. */
  async operate<T>(asker: Cause | undefined, operation: () => Promise<T>): Promise<T> {
    this.scope.assertAccepting();
    return this.operations.run(asker, async () => {
      this.scope.assertOpen();
      return operation();
    });
  }

  plugin(name: string): PluginController {
    const plugin = this.plugins.get(name);
    if (plugin) return plugin;
    throw notLoaded(name);
  }

  /** Lists a plugin in this host. None of its code runs. */
  add(version: Version, config: Record<string, unknown> | undefined): PluginController {
    const plugin = new PluginController(this.#controllerHost, new PluginState(this.scope, version, config));
    this.plugins.set(plugin.name, plugin);
    this.catalog.set(version);
    plugin.state.join();
    return plugin;
  }

  /** Forgets a plugin that is not running. With `inTenants`, they are to follow. */
  remove(plugin: PluginController, inTenants: boolean): void {
    this.plugins.delete(plugin.name);
    this.catalog.delete(plugin.name, inTenants);
    plugin.state.leave();
  }

  /** Starts those of `plugins` that have never been started, and whatever was only waiting for them. */
  async bootstrap(plugins: PluginController[]): Promise<BatchResult> {
    const fresh = plugins.filter(({ state }) => state.status === 'loaded' && !state.wanted);
    const result = await this.start(fresh, { allOrNothing: this.scope.options.onError === 'throw' });
    for (const { plugin, error } of result.failed)
      this.scope.warn(`${quote(plugin)} did not start: ${error.message}`);
    return result;
  }

  async activate(plugin: PluginController): Promise<void> {
    if (plugin.available) return plugin.ready(this.operations, this.scope.closing);
    if (plugin.supervisor.gaveUp) throw plugin.state.error;
    const unstarted = (name: string): PluginController | undefined => {
      const dependency = this.plugins.get(name);
      return dependency?.state.status === 'loaded' && !dependency.state.wanted ? dependency : undefined;
    };
    const { failed } = await this.start(dependencyOrder([plugin], unstarted).order, { awake: plugin });
    const failure = failed.find((item) => item.plugin === plugin.name);
    if (failure) throw failure.error;
  }

  /** Its dependents stop first, and start again when it does. */
  async deactivate(plugin: PluginController): Promise<void> {
    await this.stopWithDependents(plugin, 'disabled');
    plugin.state.wanted = false;
  }

  async unload(plugin: PluginController): Promise<void> {
    await this.stopWithDependents(plugin, 'loaded');
    this.remove(plugin, true);
  }

  async configure(plugin: PluginController, config: Record<string, unknown>): Promise<void> {
    const { state, instances } = plugin;
    const { calls, closing } = this.scope;
    const previous = state.overrides;
    state.overrides = mergeConfig(previous ?? {}, config);
    try {
      // A start that is under way has read the old config.
      if (state.status === 'starting') await plugin.ready(this.operations, closing).catch(() => {});
      const call = calls.beginFor(this.operations, undefined, undefined, closing);
      await instances.active?.configure(state.configFor(state.manifest), call);
    } catch (error) {
      state.overrides = previous;
      throw error;
    }
  }

  /** Starts `asked`, and every blocked plugin that then can. Only `asked` are reported as failed for an obstacle. */
  async start(
    asked: PluginController[],
    { awake, allOrNothing = false }: { awake?: PluginController; allOrNothing?: boolean },
  ): Promise<BatchResult> {
    const askedFor = new Set(asked);
    const candidates = [...this.plugins.values()].filter((plugin) => askedFor.has(plugin) || plugin.blocked);
    const { order, obstacles } = plan(candidates, (name) => this.external(name));
    const failures = new Map<PluginController, Error>(
      [...obstacles].filter(([plugin]) => askedFor.has(plugin)),
    );
    if (allOrNothing && failures.size > 0) throw [...failures.values()][0];

    const before = order.map((plugin) => ({
      plugin,
      status: plugin.state.status,
      error: plugin.state.error,
    }));
    for (const { state } of order) if (state.rank < 0) state.rank = ++this.#lastRank;
    const batch = new Batch(this.scope, this.operations, order, allOrNothing);
    await batch.run(awake);
    if (allOrNothing && batch.failures.size > 0) {
      for (const { plugin, status, error } of before.reverse()) await plugin.stop(status, error);
      throw [...batch.failures.values()][0];
    }

    for (const { state } of asked) state.wanted = true;
    for (const [{ state }, error] of failures) state.to('failed', error);
    const failedInBatch = order.filter((plugin) => batch.failures.has(plugin));
    for (const plugin of failedInBatch.toReversed()) await plugin.stop('failed', batch.failures.get(plugin));
    for (const plugin of failedInBatch) failures.set(plugin, batch.failures.get(plugin) as Error);
    return {
      ok: order.filter((plugin) => !batch.failures.has(plugin)).map(({ name }) => name),
      failed: [...failures].map(([{ name }, error]) => ({ plugin: name, error })),
    };
  }

  external(name: string): ExternalDependency {
    const plugin = this.plugins.get(name);
    if (!plugin || plugin.available) return plugin;
    const obstacles: Partial<Record<PluginStatus, string>> = {
      failed: 'has failed',
      disabled: 'is disabled. Activate it first',
    };
    return { manifest: plugin.manifest, obstacle: obstacles[plugin.state.status] ?? 'is not running' };
  }

  /** All plugins, in the order in which they start. */
  inOrder(): PluginController[] {
    const roots = [...this.plugins.values()].sort((a, b) => a.state.rank - b.state.rank);
    return dependencyOrder(roots, (name) => this.plugins.get(name)).order;
  }

  /** All that depend on `plugin`, directly or not, in the order in which they start. */
  dependentsOf(plugin: PluginController): PluginController[] {
    const names = new Set([plugin.name]);
    return this.inOrder().filter((other) => {
      const depends =
        other !== plugin && Object.keys(other.manifest.dependsOn).some((name) => names.has(name));
      if (depends) names.add(other.name);
      return depends;
    });
  }

  async stopWithDependents(plugin: PluginController, status: PluginStatus): Promise<void> {
    for (const dependent of this.dependentsOf(plugin).reverse())
      if (dependent.available) await dependent.stop('loaded');
    await plugin.stop(status);
  }

  async #failDependents(plugin: PluginController): Promise<void> {
    if (plugin.state.status !== 'failed') return;
    for (const dependent of this.dependentsOf(plugin).reverse()) {
      if (dependent.available)
        await dependent.stop('failed', dependencyMissing(dependent.name, plugin.name, 'has failed'));
    }
  }
}
