import { AlcoveError, quote } from '@alcove/protocol';
import type { Catalog } from '../catalog/catalog.ts';
import type { Config } from '../catalog/config.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import { type ControllerHost, type Holder, PluginController } from '../plugins/controller.ts';
import { type End, type Fallback, initialState } from '../plugins/machine.ts';
import { PluginRecord } from '../plugins/record.ts';
import { stopped } from '../registries/owner.ts';
import type { Scope } from '../scope.ts';
import { Batch, type BatchMode } from './batch.ts';
import type { Decisions } from './decisions.ts';
import { type Operation, type OperationSpec, Operations, type WithDependents } from './operations.ts';
import { type ExternalDependency, plan } from './plan.ts';
import { isStalled, whenActive } from './stalls.ts';
import { type Deadline, stopInOrder } from './stop-in-order.ts';

/** What came of loading or starting several plugins. */
export interface BatchResult {
  /** The names of those that succeeded. */
  ok: string[];
  failed: { plugin: string; error: Error & { code?: string } }[];
}

export function notLoaded(plugin: string): AlcoveError {
  return new AlcoveError('NOT_FOUND', `No plugin named ${quote(String(plugin))} is loaded.`, { plugin });
}

const isOff = (plugin: PluginController | undefined, kind: End['kind']): boolean =>
  plugin?.state.phase === 'off' && plugin.state.end.kind === kind;

/** One host's plugins, and what the application can ask for them. A method that takes an operation runs inside it. */
export class Lifecycle {
  readonly scope: Scope;
  readonly catalog: Catalog;
  readonly decisions: Decisions;
  readonly plugins: Map<string, PluginController>;
  readonly operations: Operations;
  readonly #report: ControllerHost['report'];
  #lastRank = 0;

  constructor(
    scope: Scope,
    catalog: Catalog,
    decisions: Decisions,
    plugins: Map<string, PluginController>,
    report: ControllerHost['report'],
  ) {
    this.scope = scope;
    this.catalog = catalog;
    this.decisions = decisions;
    this.plugins = plugins;
    this.#report = report;
    this.operations = new Operations(scope.resources.waits, scope.closing, () => this.#graph());
  }

  /** Runs an operation after the earlier ones that lock any of its plugins. */
  async operate<T>(spec: OperationSpec, work: (operation: Operation) => Promise<T>): Promise<T> {
    this.scope.assertAccepting();
    return this.operations.run(spec, async (operation) => {
      this.scope.assertOpen();
      return work(operation);
    });
  }

  plugin(name: string): PluginController {
    const plugin = this.plugins.get(name);
    if (plugin) return plugin;
    throw notLoaded(name);
  }

  isInstalled(name: string): boolean {
    return this.plugins.get(name)?.state.version.installed !== undefined;
  }

  /** Lists a plugin in this host. None of its code runs. */
  add(version: Version, fallback?: Fallback): PluginController {
    const { scope, decisions } = this;
    const record = new PluginRecord(scope, version, ({ manifest }) => decisions.configOf(manifest));
    const state = initialState(
      version,
      { kind: decisions.isEnabled(version.manifest) ? 'new' : 'disabled' },
      fallback,
    );
    const plugin = new PluginController(
      { scope, plugins: this.plugins, report: this.#report },
      record,
      state,
    );
    this.plugins.set(plugin.name, plugin);
    this.catalog.set(version);
    scope.commands.declare(version.manifest);
    scope.announceStatus({ plugin: plugin.name, status: state.status });
    return plugin;
  }

  /** Forgets a plugin, and takes it out of the registries. With `inTenants`, they are to follow. */
  remove(plugin: PluginController, inTenants: boolean): void {
    const { name } = plugin;
    if (this.plugins.get(name) !== plugin) return;
    this.plugins.delete(name);
    this.catalog.delete(name, inTenants);
    this.decisions.forget(name);
    plugin.withdraw(plugin.state.end ?? { kind: 'new' }, ({ version, status }) => {
      this.scope.commands.undeclare(version.manifest);
      this.scope.announceStatus({ plugin: name, status: 'unloaded', previous: status });
    });
  }

  /** What a bootstrap would start of the named plugins, and the plugins that have only to be tried again. */
  startable(names: string[]): string[] {
    const canStart = ({ manifest }: PluginController): boolean =>
      Object.keys(manifest.dependsOn).every((name) => this.plugins.get(name)?.accepting);
    const blocked = [...this.plugins.values()].filter(
      (plugin) => isOff(plugin, 'blocked') && canStart(plugin),
    );
    const fresh = names.filter((name) => !this.plugins.has(name) || isOff(this.plugins.get(name), 'new'));
    return [...fresh, ...blocked.map(({ name }) => name)];
  }

  /** Starts those of the plugins that the operation has locked and that have never been started. */
  async bootstrap(operation: Operation, plugins: PluginController[], mode: BatchMode): Promise<BatchResult> {
    const fresh = plugins.filter((plugin) => isOff(plugin, 'new'));
    const result = await this.start(operation, fresh, { mode });
    for (const { plugin, error } of result.failed)
      this.scope.warn(`${quote(plugin)} did not start: ${this.scope.logs.describe(error)}`);
    return result;
  }

  /** The plugin, after those of its dependencies that have never been started. */
  withUnstarted(plugin: PluginController): PluginController[] {
    const unstarted = (name: string): PluginController | undefined =>
      isOff(this.plugins.get(name), 'new') ? this.plugins.get(name) : undefined;
    return dependencyOrder([plugin], unstarted).order;
  }

  async activate(operation: Operation, plugin: PluginController, at: number): Promise<void> {
    const { end } = plugin.state;
    this.decisions.setEnabled(plugin.name, true, at);
    // It has been deactivated by force since this was asked for.
    if (!this.decisions.isEnabled(plugin.manifest)) throw stopped(plugin.name);
    if (!end) return this.whenActive(operation, plugin);
    if (end.kind === 'exhausted' && end.retryAt === undefined) throw end.error;
    await this.startOne(operation, plugin, plugin);
  }

  /** Its dependents stop first, and start again when it does. */
  deactivate(operation: Operation, plugin: PluginController, at: number): Promise<void> {
    this.decisions.setEnabled(plugin.name, false, at);
    return this.stopWithDependents(operation, plugin, { kind: 'disabled' });
  }

  async unload(operation: Operation, plugin: PluginController): Promise<void> {
    await this.stopWithDependents(operation, plugin, { kind: 'new' });
    this.remove(plugin, true);
  }

  /**
   * Takes a plugin whose sandboxes have been ended out of the registries, outside any operation. Its dependents go
   * with it, and run their `deactivate` and `destroy` afterwards.
   */
  force(plugin: PluginController, unload: boolean): void {
    const { name } = plugin;
    const dependents = this.dependentsOf(plugin);
    // A reload could no longer try its new version. One that follows the parent goes on, because it has been tried there.
    for (const each of [plugin, ...dependents]) {
      const isOver = ({ subject, kind, follows }: Operation): boolean =>
        subject === each.name && ((unload && subject === name) || (kind === 'reload' && !follows));
      this.operations.cancel(isOver, stopped(each.name));
    }
    const leftOver = dependents
      .reverse()
      .filter(({ state }) => state.phase !== 'off')
      .map((dependent) => {
        const instances = [...dependent.instances];
        dependent.withdraw({ kind: 'blocked' });
        return {
          manifest: dependent.manifest,
          instances,
          stop: () => Promise.all(instances.map((each) => each.stop())),
        };
      });
    if (unload) this.remove(plugin, true);
    else plugin.withdraw({ kind: 'disabled' });
    stopInOrder(leftOver);
  }

  /** Makes `own` this host's config for a plugin, unless the plugin's `configure` throws. */
  async configure(operation: Operation, plugin: PluginController, own: Config): Promise<void> {
    const { scope, decisions } = this;
    // An instance that is starting has read the old config. Any later one reads the new.
    if (plugin.state.start && !/^(waiting|retiring)$/.test(plugin.state.phase))
      await this.whenActive(operation, plugin).catch(() => {});
    if (plugin.current?.active) {
      const call = scope.calls.beginFor(operation, undefined, undefined, operation.cancellation);
      await plugin.current.configure(decisions.configOf(plugin.manifest, own), call);
    }
    if (this.plugins.get(plugin.name) === plugin) decisions.setConfig(plugin.name, own);
    scope.pluginChanges.note();
  }

  /** Waits for a plugin to be active. If that is stalled, a stop of the operation's own plugin ends the wait. */
  whenActive(operation: Operation, plugin: PluginController): Promise<void> {
    const name = operation.subject as string;
    const giveUp = (): Error | false =>
      this.operations.stopping.has(name) && isStalled(this.plugins, plugin) && stopped(name);
    return whenActive(this.scope, operation, plugin, giveUp);
  }

  /** Starts a plugin that is off, or throws. A lazy one is only offered, unless it is `awake`. */
  async startOne(operation: Operation, plugin: PluginController, awake?: PluginController): Promise<void> {
    const { failed } = await this.start(operation, awake ? this.withUnstarted(plugin) : [plugin], { awake });
    const failure = failed.find((item) => item.plugin === plugin.name);
    if (failure) throw failure.error;
  }

  /**
   * Starts `asked`, and each blocked plugin that the operation has locked and that then can start. Only `asked` are
   * reported as failed for an obstacle.
   */
  async start(
    operation: Operation,
    asked: PluginController[],
    { awake, mode = 'inOrder' }: { awake?: PluginController | undefined; mode?: BatchMode } = {},
  ): Promise<BatchResult> {
    const allOrNothing = mode === 'allOrNothing';
    const askedFor = new Set(asked);
    const locked = this.#graph()(operation.names());
    const candidates = [...this.plugins.values()].filter(
      (plugin) => askedFor.has(plugin) || (isOff(plugin, 'blocked') && locked.has(plugin.name)),
    );
    const { order, obstacles } = plan(candidates, (name) => this.external(name));
    const failures = new Map<PluginController, Error>(
      [...obstacles].filter(([plugin]) => askedFor.has(plugin)),
    );
    if (allOrNothing && failures.size > 0) throw [...failures.values()][0];
    for (const [plugin, error] of failures) plugin.withdraw({ kind: 'blocked', error });

    for (const { record } of order) if (record.rank < 0) record.rank = ++this.#lastRank;
    const batch = new Batch(this, operation, order, mode);
    await batch.run(awake);
    if (allOrNothing && batch.failures.size > 0) throw [...batch.failures.values()][0];
    for (const plugin of order)
      if (batch.failures.has(plugin)) failures.set(plugin, batch.failures.get(plugin) as Error);
    return {
      ok: order.filter((plugin) => !failures.has(plugin)).map(({ name }) => name),
      failed: [...failures].map(([{ name }, error]) => ({ plugin: name, error })),
    };
  }

  external(name: string): ExternalDependency {
    const plugin = this.plugins.get(name);
    if (!plugin || plugin.accepting) return plugin;
    const obstacles: Record<string, string> = {
      failed: 'has failed',
      disabled: 'is disabled. Activate it first',
    };
    return { manifest: plugin.manifest, obstacle: obstacles[plugin.state.status] ?? 'is not running' };
  }

  /** The plugins, or all, in the order in which they start. */
  inOrder(names?: Set<string>): PluginController[] {
    const lookUp = (name: string): PluginController | undefined =>
      !names || names.has(name) ? this.plugins.get(name) : undefined;
    const roots = [...(names ?? this.plugins.keys())].flatMap((name) => lookUp(name) ?? []);
    return dependencyOrder(
      roots.sort((a, b) => a.record.rank - b.record.rank),
      lookUp,
    ).order;
  }

  /** All that depend on `plugin`, directly or not, in the order in which they start. */
  dependentsOf(plugin: PluginController): PluginController[] {
    return this.inOrder(this.#graph()([plugin.name])).filter((other) => other !== plugin);
  }

  stopWithDependents(holder: Holder, plugin: PluginController, end: End): Promise<void> {
    // What a forced stop has made of one of them meanwhile stays so.
    return this.stop(holder, [...this.dependentsOf(plugin).reverse(), plugin], (each) => {
      if (each !== plugin) return each.state.phase !== 'off' && { kind: 'blocked' };
      return this.plugins.get(plugin.name) === plugin && end;
    });
  }

  /** Stops each plugin for which `endOf` gives an end when its turn has come. */
  stop(
    holder: Holder,
    plugins: PluginController[],
    endOf: (plugin: PluginController) => End | false,
    deadline?: Deadline,
  ): Promise<void> {
    const stop = async (plugin: PluginController): Promise<void> => {
      const end = endOf(plugin);
      if (end) await plugin.stop(end, holder);
    };
    const stoppable = plugins.map((plugin) => ({
      manifest: plugin.manifest,
      instances: plugin.instances,
      stop: () => stop(plugin),
    }));
    return stopInOrder(stoppable, deadline);
  }

  #graph(): WithDependents {
    const dependents = new Map<string, string[]>();
    for (const { name, manifest } of this.plugins.values()) {
      for (const dependency of Object.keys(manifest.dependsOn)) {
        if (!dependents.get(dependency)?.push(name)) dependents.set(dependency, [name]);
      }
    }
    return (names) => {
      const found = new Set(names);
      for (const name of found) for (const dependent of dependents.get(name) ?? []) found.add(dependent);
      return found;
    };
  }
}
