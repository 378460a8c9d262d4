import { AlcoveError, messageOf, quote, toError } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { type Cause, isAwaitedBy } from '../calls/cause.ts';
import { currentRevision } from '../catalog/catalog.ts';
import { type Config, mergeConfig } from '../catalog/config.ts';
import type { Version } from '../catalog/version.ts';
import { decisionTime } from '../lifecycle/decisions.ts';
import { notLoaded } from '../lifecycle/lifecycle.ts';
import type { Operation, OperationKind } from '../lifecycle/operations.ts';
import type { ReloadOptions } from '../options.ts';
import type { PluginController } from '../plugins/controller.ts';
import { declaredEntries } from '../plugins/declared.ts';
import type { Tenancy } from './tenancy.ts';

const reloading = new LazyPart('reloads', 'Reload', () => import('../lifecycle/reload.ts'));

type Work<T = void> = (operation: Operation, plugin: PluginController) => Promise<T>;

/** What tenants need to know to follow a change to the catalog above them. */
interface Following extends ReloadOptions {
  /** Set when a reload is being undone. A tenant that still runs this code keeps its instance. */
  restored?: Version['code'];
}

/** The operations on one plugin of a host. Each resolves when the host's tenants have followed it. */
export class PluginChanges {
  readonly #host: Tenancy;

  constructor(host: Tenancy) {
    this.#host = host;
  }

  async activate(name: string): Promise<void> {
    const { lifecycle } = this.#host;
    const asker = this.#asker();
    const at = decisionTime();
    let wasForced = false;
    try {
      await this.#operate('activate', name, asker, (operation, plugin) => {
        wasForced = lifecycle.decisions.isForced(name);
        return lifecycle.activate(operation, plugin, at);
      });
    } finally {
      if (wasForced) await this.#inTenants((tenant) => tenant.#enableAgain(name, asker));
    }
  }

  async deactivate(name: string, force: boolean): Promise<void> {
    const { lifecycle } = this.#host;
    if (force) return this.#force(lifecycle.plugin(name).name, false);
    const at = decisionTime();
    await this.#operate('deactivate', name, this.#asker(), (operation, plugin) =>
      lifecycle.deactivate(operation, plugin, at),
    );
  }

  async unload(name: string, force: boolean): Promise<void> {
    if (force) return this.#force(name, true);
    await this.#changeCatalog('unload', name, this.#asker(), {}, (operation, plugin) =>
      this.#host.lifecycle.unload(operation, plugin),
    );
  }

  async configure(name: string, config: Config, replace: boolean): Promise<void> {
    const { lifecycle } = this.#host;
    const asker = this.#asker();
    await this.#operate('configure', name, asker, (operation, plugin) =>
      lifecycle.configure(
        operation,
        plugin,
        mergeConfig(replace ? {} : lifecycle.decisions.ownConfig(name), config),
      ),
    );
    await this.#inTenants(async (tenant) => {
      const { lifecycle } = tenant.#host;
      const followed = tenant.#follow('configure', name, asker, (operation, plugin) =>
        lifecycle.configure(operation, plugin, lifecycle.decisions.ownConfig(name)),
      );
      // A tenant whose plugin has asked for this in its start can follow only after that start.
      const plugin = lifecycle.plugins.get(name);
      if (plugin && !isAwaitedBy(asker, plugin)) await followed;
    });
  }

  /** `read` gives the new version. Without it, a tenant takes its parent's. */
  async reload(
    name: string,
    { drainMs }: ReloadOptions,
    read?: (running: Version) => Promise<Version>,
  ): Promise<void> {
    const { inheritance } = this.#host;
    const asker = this.#asker();
    const [previous, next] = await this.#changeCatalog(
      'reload',
      name,
      asker,
      { drainMs },
      async (operation, plugin) => {
        const previous = plugin.state.version;
        // An install starts afresh from the code that it has.
        const reading = read?.(previous) ?? (previous.installed ? { ...previous } : inheritance.take(name));
        const next = await this.#read(operation, plugin, Promise.resolve(reading));
        // If this host does not run the plugin, only its tenants can find out whether the new version starts.
        if (read && !plugin.accepting && !next.installed)
          next.untried = { fallback: previous.untried?.fallback ?? previous };
        await this.#replace(operation, plugin, next, drainMs, false);
        return [previous, next] as const;
      },
    );

    // It has failed in a tenant, and has not been active in any.
    const { untried } = next;
    if (!read || !untried?.failure || !untried.fallback) return;
    const undo: Work = async (operation, plugin) => {
      if (plugin.state.version === next && untried.fallback)
        await this.#replace(operation, plugin, previous, drainMs, true);
    };
    await this.#changeCatalog('reload', name, asker, { drainMs, restored: previous.code }, undo).catch(
      () => {},
    );
    throw untried.failure;
  }

  #asker(): Cause | undefined {
    return this.#host.scope.resources.contexts.cause();
  }

  #operate<T>(
    kind: OperationKind,
    name: string,
    asker: Cause | undefined,
    work: Work<T>,
    follows = false,
  ): Promise<T> {
    const { lifecycle } = this.#host;
    const names = (): string[] => {
      const plugin = kind === 'activate' && lifecycle.plugins.get(name);
      return plugin ? lifecycle.withUnstarted(plugin).map((each) => each.name) : [name];
    };
    return lifecycle.operate({ kind, subject: name, names, follows, asker }, async (operation) => {
      const { cancelled, reason } = operation.cancellation;
      if (!cancelled) return work(operation, lifecycle.plugin(name));
      // A forced unload has done what a stop was waiting to do.
      if (kind !== 'deactivate' && kind !== 'unload') throw reason;
      return undefined as T;
    });
  }

  /** Takes no lock. The sandboxes end first, in every host, before any listener hears of it. */
  #force(name: string, unload: boolean): void {
    const { scope, lifecycle } = this.#host;
    scope.assertOpen();
    const hosts = lifecycle.isInstalled(name)
      ? [this.#host]
      : [...this.#host.tree()].filter((host) => !host.lifecycle.isInstalled(name));
    const found = hosts.flatMap(({ lifecycle }) => {
      const plugin = lifecycle.plugins.get(name);
      return plugin ? [{ lifecycle, plugin }] : [];
    });
    // After an ordinary unload, the tenants may still be stopping a plugin that this host no longer has.
    if (found.length === 0 || (!lifecycle.plugins.has(name) && lifecycle.catalog.nearest(name)))
      throw notLoaded(name);
    for (const { plugin } of found) for (const instance of plugin.instances) instance.kill();
    if (!unload) lifecycle.decisions.setEnabled(name, false, decisionTime(), true);
    for (const { lifecycle, plugin } of found) lifecycle.force(plugin, unload);
  }

  /** Runs an operation that may change the catalog, and then has the tenants follow. */
  async #changeCatalog<T>(
    kind: OperationKind,
    name: string,
    asker: Cause | undefined,
    how: Following,
    work: Work<T>,
  ): Promise<T> {
    const before = currentRevision();
    try {
      return await this.#operate(kind, name, asker, work);
    } finally {
      if (this.#host.lifecycle.catalog.changeSince(name, before))
        await this.#inTenants((tenant) => tenant.#followCatalog(name, asker, how));
    }
  }

  /** Waits for a new version without holding the lock. Afterwards the lock also covers the dependencies that it adds. */
  #read(operation: Operation, plugin: PluginController, reading: Promise<Version>): Promise<Version> {
    const noted = Promise.all([reading, reloading.load()]).then(([next]) => {
      const isNew = (name: string): boolean => !Object.hasOwn(plugin.manifest.dependsOn, name);
      operation.also = Object.keys(next.manifest.dependsOn).filter(isNew);
      return next;
    });
    return this.#host.lifecycle.operations.aside(operation, noted, true);
  }

  async #replace(
    operation: Operation,
    plugin: PluginController,
    next: Version,
    drainMs: number | undefined,
    following: boolean,
  ): Promise<void> {
    const { lifecycle, inheritance } = this.#host;
    if (operation.cancellation.cancelled) throw operation.cancellation.reason;
    // An unload that was asked for later has gone first, and the end is the same as in the order of asking.
    if (lifecycle.plugins.get(plugin.name) !== plugin) return;
    const { version } = plugin.state.fallback ?? plugin.state;
    // If a stop has gone first, the new version is not tried now, so the next start must be able to go back.
    const own = operation.overtaken ? { version, entries: declaredEntries(version, 0, 'eager') } : undefined;
    const fallback = inheritance.fallbackFor(next) ?? own;
    // `#read` has loaded it, also for a reload that is now being undone.
    const { Reload } = reloading.loaded as NonNullable<typeof reloading.loaded>;
    try {
      await new Reload(lifecycle, operation, plugin, { next, drainMs, following, fallback }).run();
    } finally {
      if (plugin.state.version === next && lifecycle.plugins.get(plugin.name) === plugin)
        lifecycle.catalog.set(next);
    }
  }

  /** Tenants follow at the same time, so that one with a long call in flight holds up no other. A tenant's own tenants come after it. */
  async #inTenants(follow: (tenant: PluginChanges) => Promise<unknown>): Promise<void> {
    await Promise.all(
      [...this.#host.children].map(async (child) => {
        const tenant = new PluginChanges(child);
        await follow(tenant);
        await tenant.#inTenants(follow);
      }),
    );
  }

  /** Runs an operation for the parent's sake, if this tenant has the plugin from there. A failure is only logged. */
  async #follow(kind: OperationKind, name: string, asker: Cause | undefined, work: Work): Promise<void> {
    const { scope, lifecycle, shuttingDown } = this.#host;
    const plugin = lifecycle.plugins.get(name);
    if (!plugin || lifecycle.isInstalled(name) || shuttingDown) return;
    await this.#operate(kind, name, asker, work, true).catch((error) => {
      const done = `${kind.replace(/e$/, '')}ed`;
      if (!scope.closed && lifecycle.plugins.has(name))
        scope.warn(`${quote(name)} was not ${done}: ${messageOf(error)}`);
    });
  }

  #enableAgain(name: string, asker: Cause | undefined): Promise<void> {
    const { lifecycle } = this.#host;
    return this.#follow('activate', name, asker, async (operation, plugin) => {
      if (plugin.state.phase === 'off' && lifecycle.decisions.isEnabled(plugin.manifest))
        await lifecycle.startOne(operation, plugin);
    });
  }

  /** Brings this tenant's plugin up to date with the catalogs above. */
  async #followCatalog(name: string, asker: Cause | undefined, how: Following): Promise<void> {
    const { lifecycle, inheritance } = this.#host;
    const kind = inheritance.changeTo(name) === 'removed' ? 'unload' : 'reload';
    await this.#follow(kind, name, asker, async (operation, plugin) => {
      const change = inheritance.changeTo(name);
      const { version } = plugin.state;
      if (change === 'removed') return lifecycle.unload(operation, plugin);
      if (!change) return;
      if (version.code === how.restored && inheritance.above(name)?.code === how.restored) {
        inheritance.noteTaken(name);
        if (lifecycle.catalog.get(name) !== version) lifecycle.catalog.set(version);
        return;
      }
      const next = await this.#read(operation, plugin, inheritance.take(name));
      const wasServing = plugin.accepting;
      await this.#replace(operation, plugin, next, how.drainMs, true).catch((error) => {
        // These say something about this tenant's other plugins, and nothing about the new version.
        const isOthers =
          error instanceof AlcoveError && /^(DEPENDENCY_|VERSION_|PLUGIN_STOPPED)/.test(error.code);
        if (wasServing && !isOthers && next.untried) next.untried.failure ??= toError(error);
        throw error;
      });
    });
    // A tenant that is shutting down takes no operation, but must have let go of a plugin that is unloaded.
    if (lifecycle.plugins.has(name) && inheritance.changeTo(name) === 'removed')
      await this.#host.shuttingDown;
  }
}
