import { LazyPart } from '@alcove/protocol/lazy-part';
import { after, within } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import { Catalog } from '../catalog/catalog.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { BatchMode } from '../lifecycle/batch.ts';
import { Decisions } from '../lifecycle/decisions.ts';
import { type BatchResult, Lifecycle, notLoaded } from '../lifecycle/lifecycle.ts';
import type { Operation } from '../lifecycle/operations.ts';
import { report } from '../lifecycle/reports.ts';
import { deadlinesOf, drainHost, stopHost } from '../lifecycle/shutdown.ts';
import type { ChildHostOptions, HostOptions } from '../options.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Resources } from '../resources.ts';
import { Scope } from '../scope.ts';
import type { Inheritance } from './inheritance.ts';

/** Until it is loaded no tenant has a plugin, and so none has a change to follow. */
export const tenantCode = new LazyPart('tenants', 'Inheritance', () => import('./following.ts'));

/** The key of the method by which a `Host` gives its tenancy. */
export const TENANCY: unique symbol = Symbol.for('alcove.tenancy');

/** One host in the tree of a root and its tenants, from its bootstrap to its shutdown. */
export class Tenancy {
  readonly scope: Scope;
  readonly lifecycle: Lifecycle;
  readonly parent: Tenancy | undefined;
  readonly children = new Set<Tenancy>();
  /** Resolves when every bootstrap that was asked for has ended, also if it failed. */
  lastBootstrap: Promise<unknown> | undefined;
  /** Set once `shutdown` has been called. */
  shuttingDown: Promise<void> | undefined;
  #inheritance: Inheritance | undefined;
  #announced = false;
  /** Resolves when the shutdown has drained this host and its tenants. */
  #drained: Promise<unknown> | undefined;

  constructor(options: HostOptions, resources: Resources, parent?: Tenancy, id?: string) {
    const plugins = new Map<string, PluginController>();
    const decisions = new Decisions(options.config, parent?.lifecycle.decisions);
    this.scope = new Scope(options, resources, (name) => plugins.get(name), parent?.scope, id);
    this.lifecycle = new Lifecycle(
      this.scope,
      new Catalog(parent?.lifecycle.catalog),
      decisions,
      plugins,
      (plugin, what) => report(this.lifecycle, plugin, what),
    );
    this.parent = parent;
  }

  /** Only for a host that has a tenant with a plugin, or is one. */
  get inheritance(): Inheritance {
    const code = tenantCode.loaded as NonNullable<typeof tenantCode.loaded>;
    this.#inheritance ??= new code.Inheritance(this.lifecycle, this.parent?.inheritance);
    return this.#inheritance;
  }

  createChild({ id, providers, env, grant, config, limits }: ChildHostOptions): Tenancy {
    const { scope } = this;
    scope.assertAccepting();
    const options = {
      ...scope.options,
      providers,
      grant,
      config,
      limits,
      env: { ...scope.options.env, ...env },
    };
    const child = new Tenancy(options, scope.resources, this, id);
    this.children.add(child);
    // Now, because the page may be offline by the time of the tenant's bootstrap. That reports a failure.
    if (!tenantCode.loaded) tenantCode.load().catch(() => {});
    return child;
  }

  /** This host, and every tenant below it. */
  *tree(): Iterable<Tenancy> {
    yield this;
    for (const child of this.children) yield* child.tree();
  }

  /** Starts the named plugins, or all, with those that they depend on. */
  async bootstrap(names: string[] | undefined): Promise<BatchResult> {
    const { scope, lastBootstrap } = this;
    const asker = scope.resources.contexts.cause();
    const operation = this.start(
      names,
      scope.options.onError === 'throw' ? 'allOrNothing' : 'inOrder',
      asker,
    );
    this.lastBootstrap = operation.catch(() => {}).then(() => lastBootstrap);
    const result = await operation;
    // With nothing to start, it is a way to wait for the bootstrap that is under way.
    if (result.ok.length + result.failed.length === 0) await lastBootstrap;
    // After the operation, so that a handler can ask for another.
    if (!this.#announced || result.ok.length > 0) {
      this.#announced = true;
      await this.announceActivated(asker);
    }
    return result;
  }

  /** The operation of a bootstrap. A tenant first takes from above what it lacks. */
  start(names: string[] | undefined, mode: BatchMode, asker: Cause | undefined): Promise<BatchResult> {
    const { lifecycle } = this;
    const locked = (): string[] => {
      const wanted = this.#withDependencies(names);
      // A tenant takes a plugin again that it has unloaded.
      const unloading = this.parent ? wanted.filter((name) => lifecycle.operations.isUnloading(name)) : [];
      return [...lifecycle.startable(wanted), ...unloading];
    };
    const spec = { kind: 'bootstrap', names: locked, asker } as const;
    return lifecycle.operate(spec, (operation) => this.#bootstrap(operation, names, mode));
  }

  async announceActivated(asker: Cause | undefined): Promise<void> {
    const { closing, hooks } = this.scope;
    await closing.race(hooks.announce('host:activated', [], asker)).catch(() => {});
  }

  shutdown(drainMs: number, asker = this.scope.resources.contexts.cause()): Promise<void> {
    this.shuttingDown ??= this.#shutDown(drainMs, asker);
    return this.shuttingDown;
  }

  async #shutDown(drainMs: number, asker: Cause | undefined): Promise<void> {
    const { scope, lifecycle } = this;
    const drained = drainMs > 0 ? drainHost(lifecycle, drainMs, asker) : scope.close();
    // A tenant may have begun a longer drain of its own.
    const clearTimer = after(drainMs, () => {
      for (const each of this.tree()) each.scope.close();
    });
    const children = [...this.children];
    const tenantsStopped = Promise.all(children.map((child) => child.shutdown(drainMs, asker)));
    this.#drained = Promise.all([drained, ...children.map((child) => child.#drained)]);
    await this.#drained;
    const deadlines = deadlinesOf(lifecycle);
    // Tenants may use this host's plugins while they stop. One that hangs must not use up all of the time.
    await within(deadlines.plugins.left(1), tenantsStopped);
    clearTimer();
    scope.close();
    await Promise.all([stopHost(lifecycle, asker, deadlines), tenantsStopped]);
    if (this.parent) this.parent.children.delete(this);
    else await scope.resources.close();
  }

  #withDependencies(names: string[] | undefined): string[] {
    const { catalog } = this.lifecycle;
    const roots = (names ?? catalog.rootNames()).flatMap((name) => catalog.nearest(name) ?? []);
    return dependencyOrder(roots, (name) => catalog.nearest(name)).order.map(({ manifest }) => manifest.name);
  }

  async #bootstrap(operation: Operation, names: string[] | undefined, mode: BatchMode): Promise<BatchResult> {
    const { scope, lifecycle } = this;
    const { catalog, plugins } = lifecycle;
    const failed: BatchResult['failed'] = (names ?? [])
      .filter((name) => !catalog.nearest(name))
      .map((name) => ({ plugin: name, error: notLoaded(name) }));
    if (failed[0] && mode === 'allOrNothing') throw failed[0].error;
    const locked = operation.names();
    operation.names = () => locked;
    const isLocked = new Set(locked);
    const wanted = this.#withDependencies(names).filter((name) => isLocked.has(name));
    const start = async (
      added: PluginController[],
      notTaken: BatchResult['failed'],
    ): Promise<BatchResult> => {
      failed.push(...notTaken);
      try {
        if (failed[0] && mode === 'allOrNothing') throw failed[0].error;
        for (const { error } of failed) scope.warn(error.message);
        const started = await lifecycle.bootstrap(
          operation,
          wanted.flatMap((name) => plugins.get(name) ?? []),
          mode,
        );
        return { ok: started.ok, failed: [...failed, ...started.failed] };
      } catch (error) {
        for (const plugin of added) lifecycle.remove(plugin, false);
        throw error;
      }
    };
    if (!this.parent) return start([], []);
    if (!tenantCode.loaded) await scope.closing.race(tenantCode.load());
    return this.inheritance.addAll(wanted, start);
  }
}
