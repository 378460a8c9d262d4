import { quote } from '@alcove/protocol';
import { after } from '../calls/cancellation.ts';
import type { Cause } from '../calls/cause.ts';
import { Catalog, currentRevision } from '../catalog/catalog.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import { type BatchResult, Lifecycle, notLoaded } from '../lifecycle/lifecycle.ts';
import { Reload } from '../lifecycle/reload.ts';
import { drainHost, stopHost } from '../lifecycle/shutdown.ts';
import type { ChildHostOptions, HostOptions } from '../options.ts';
import { admit } from '../plugins/admit.ts';
import type { PluginController } from '../plugins/controller.ts';
import { mergeConfig } from '../plugins/state.ts';
import type { Resources } from '../resources.ts';
import { Scope } from '../scope.ts';

/** One host in the tree of a root and its tenants. A tenant takes its plugins from the catalogs above it. */
export class Tenancy {
  readonly scope: Scope;
  readonly lifecycle: Lifecycle;
  /** Resolves when the last bootstrap that was asked for has ended, also if it failed. */
  lastBootstrap: Promise<unknown> | undefined;
  readonly #parent: Tenancy | undefined;
  readonly #children = new Set<Tenancy>();
  /** For each plugin that this tenant has, or is about to have, the catalogs' revision when it last took it. */
  readonly #revisions = new Map<string, number>();
  #announced = false;
  #shutdown: Promise<void> | undefined;

  constructor(options: HostOptions, resources: Resources, parent?: Tenancy, id?: string) {
    const plugins = new Map<string, PluginController>();
    this.scope = new Scope(options, resources, (name) => plugins.get(name), parent?.scope, id);
    this.lifecycle = new Lifecycle(this.scope, new Catalog(parent?.lifecycle.catalog), plugins);
    this.#parent = parent;
  }

  createChild({ id, providers, env, grant, config }: ChildHostOptions): Tenancy {
    const { scope } = this;
    scope.assertAccepting();
    const options = { ...scope.options, providers, grant, config, env: { ...scope.options.env, ...env } };
    const child = new Tenancy(options, scope.resources, this, id);
    this.#children.add(child);
    return child;
  }

  /** Runs an operation on one plugin, for the code that is running now. */
  operate(name: string, operation: (plugin: PluginController) => Promise<void>): Promise<void> {
    const { lifecycle } = this;
    return lifecycle.operate(this.#asker(), async () => operation(lifecycle.plugin(name)));
  }

  /** Starts the named plugins, or all, with those that they depend on. */
  async bootstrap(names: string[] | undefined): Promise<BatchResult> {
    const { scope } = this;
    const asker = this.#asker();
    const operation = this.lifecycle.operate(asker, () => this.#bootstrap(names));
    this.lastBootstrap = operation.catch(() => {});
    const result = await operation;
    // After the operation, so that a handler can ask for another.
    if (!this.#announced || result.ok.length > 0) {
      this.#announced = true;
      await scope.closing.race(scope.hooks.announce('host:activated', [], asker)).catch(() => {});
    }
    return result;
  }

  /** `read` gives the new version. Without it, a tenant takes its parent's. */
  reload(name: string, read?: (plugin: PluginController) => Promise<Version>): Promise<void> {
    return this.#change(name, async (plugin) => {
      const next = await this.scope.closing.race(read ? read(plugin) : this.#take(name));
      await this.#reload(plugin, next, false);
    });
  }

  unload(name: string): Promise<void> {
    return this.#change(name, (plugin) => this.#unload(plugin));
  }

  shutdown(drainMs: number, asker = this.#asker()): Promise<void> {
    this.#shutdown ??= this.#shutDown(drainMs, asker);
    return this.#shutdown;
  }

  #asker(): Cause | undefined {
    return this.scope.resources.contexts.cause();
  }

  async #shutDown(drainMs: number, asker: Cause | undefined): Promise<void> {
    const { scope, lifecycle } = this;
    const drained = drainMs > 0 ? drainHost(lifecycle, drainMs, asker) : scope.close();
    // A tenant may have begun a longer drain of its own.
    const clearTimer = after(drainMs, () => this.#closeAll());
    await Promise.all([drained, ...[...this.#children].map((child) => child.shutdown(drainMs, asker))]);
    clearTimer();
    scope.close();
    await stopHost(lifecycle, asker);
    if (this.#parent) this.#parent.#children.delete(this);
    else await scope.resources.close();
  }

  #closeAll(): void {
    this.scope.close();
    for (const child of this.#children) child.#closeAll();
  }

  async #bootstrap(names: string[] | undefined): Promise<BatchResult> {
    const { scope, lifecycle } = this;
    const { catalog, plugins } = lifecycle;
    const failed: BatchResult['failed'] = (names ?? [])
      .filter((name) => !catalog.nearest(name))
      .map((name) => ({ plugin: name, error: notLoaded(name) }));
    if (failed[0] && scope.options.onError === 'throw') throw failed[0].error;
    const roots = (names ?? catalog.rootNames()).flatMap((name) => catalog.nearest(name) ?? []);
    const wanted = dependencyOrder(roots, (name) => catalog.nearest(name)).order.map(
      ({ manifest }) => manifest.name,
    );
    const added: PluginController[] = [];
    for (const name of wanted.filter((name) => !plugins.has(name))) {
      try {
        const version = await this.#take(name);
        scope.commands.assertDeclarable(version.manifest);
        added.push(lifecycle.add(version, this.#configOf(name)));
      } catch (error) {
        this.#revisions.delete(name);
        failed.push({ plugin: name, error: error as Error });
      }
    }
    try {
      if (failed[0] && scope.options.onError === 'throw') throw failed[0].error;
      for (const { error } of failed) scope.warn(error.message);
      const started = await lifecycle.bootstrap(wanted.flatMap((name) => plugins.get(name) ?? []));
      return { ok: started.ok, failed: [...failed, ...started.failed] };
    } catch (error) {
      for (const plugin of added) {
        lifecycle.remove(plugin, false);
        this.#revisions.delete(plugin.name);
      }
      throw error;
    }
  }

  /** This tenant's version of a plugin, as its parent has it when the grants have answered. */
  async #take(name: string): Promise<Version> {
    const { catalog } = (this.#parent as Tenancy).lifecycle;
    if (!this.#revisions.has(name)) this.#revisions.set(name, currentRevision());
    for (;;) {
      const revision = currentRevision();
      const version = await this.#inherit(name);
      if (catalog.changeSince(name, revision)) continue;
      this.#revisions.set(name, revision);
      return version;
    }
  }

  /** The parent's code, under every grant from the root down. */
  async #inherit(name: string): Promise<Version> {
    const parent = this.#parent;
    const above = parent && (parent.lifecycle.catalog.get(name) ?? (await parent.#inherit(name)));
    if (!above) throw notLoaded(name);
    const running = this.lifecycle.plugins.get(name)?.state.version;
    const own =
      this.scope.options.grant === undefined ? [] : [await this.scope.ceilingFor(above.manifest, running)];
    return admit(this.scope, above, [...above.permissions.ceilings, ...own]);
  }

  #configOf(name: string): Record<string, unknown> {
    const { config = {} } = this.scope.options;
    const parent = this.#parent;
    const above = parent && (parent.lifecycle.plugins.get(name)?.state.overrides ?? parent.#configOf(name));
    return mergeConfig(above ?? {}, Object.hasOwn(config, name) ? config[name] : undefined);
  }

  /** Runs an operation that may change the catalog, and then has the tenants follow. */
  async #change(name: string, operation: (plugin: PluginController) => Promise<void>): Promise<void> {
    const asker = this.#asker();
    const before = currentRevision();
    try {
      await this.operate(name, operation);
    } finally {
      if (this.lifecycle.catalog.changeSince(name, before)) await this.#reconcileChildren(name, asker);
    }
  }

  async #reload(plugin: PluginController, next: Version, following: boolean): Promise<void> {
    try {
      await new Reload(this.lifecycle, plugin, next, following).run();
    } finally {
      if (plugin.state.version === next) this.lifecycle.catalog.set(next);
    }
  }

  async #unload(plugin: PluginController): Promise<void> {
    await this.lifecycle.unload(plugin);
    this.#revisions.delete(plugin.name);
  }

  /** Tenants follow at the same time, so that one with a long call in flight holds up no other. */
  async #reconcileChildren(name: string, asker: Cause | undefined): Promise<void> {
    await Promise.all([...this.#children].map((child) => child.#reconcile(name, asker)));
  }

  /** Brings this tenant's plugin up to date with the catalogs above, after its own operations that are under way. */
  async #reconcile(name: string, asker: Cause | undefined): Promise<void> {
    const { scope, lifecycle } = this;
    let change: string | undefined;
    const follow = async (): Promise<void> => {
      const plugin = lifecycle.plugins.get(name);
      change = this.#parent?.lifecycle.catalog.changeSince(name, this.#revisions.get(name) ?? 0);
      if (plugin && change === 'removed') await this.#unload(plugin);
      else if (plugin && change) await this.#reload(plugin, await this.#take(name), true);
    };
    if (this.#revisions.has(name) && !this.#shutdown) {
      await lifecycle.operate(asker, follow).catch((error) => {
        const done = change === 'removed' ? 'unloaded' : 'reloaded';
        if (!scope.closed) scope.warn(`${quote(name)} was not ${done}: ${error.message}`);
      });
    }
    // A tenant that is shutting down takes no operation, but must have let go of a plugin that is unloaded.
    if (lifecycle.plugins.has(name) && !this.#parent?.lifecycle.catalog.nearest(name)) await this.#shutdown;
    await this.#reconcileChildren(name, asker);
  }
}
