import type { Cause } from '../calls/cause.ts';
import { currentRevision } from '../catalog/catalog.ts';
import { type Config, mergeConfig } from '../catalog/config.ts';
import type { Version } from '../catalog/version.ts';
import { decisionTime } from '../lifecycle/decisions.ts';
import { notLoaded } from '../lifecycle/lifecycle.ts';
import type { OperationKind } from '../lifecycle/operations.ts';
import type { ReloadOptions } from '../options.ts';
import type { Following } from './following.ts';
import { awaitVersion, operate, type Work } from './operate.ts';
import { type Tenancy, tenantCode } from './tenancy.ts';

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
      await operate(this.#host, 'activate', name, asker, (operation, plugin) => {
        wasForced = lifecycle.decisions.isForced(name);
        return lifecycle.activate(operation, plugin, at);
      });
    } finally {
      if (wasForced) await tenantCode.loaded?.enableAgain(this.#host, name, asker);
    }
  }

  async deactivate(name: string, force: boolean): Promise<void> {
    const { lifecycle } = this.#host;
    if (force) return this.#force(lifecycle.plugin(name).name, false);
    const at = decisionTime();
    await operate(this.#host, 'deactivate', name, this.#asker(), (operation, plugin) =>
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
    await operate(this.#host, 'configure', name, asker, (operation, plugin) =>
      lifecycle.configure(
        operation,
        plugin,
        mergeConfig(replace ? {} : lifecycle.decisions.ownConfig(name), config),
      ),
    );
    await tenantCode.loaded?.followConfig(this.#host, name, asker);
  }

  /** `read` gives the new version. Without it, a tenant takes its parent's. */
  async reload(
    name: string,
    { drainMs }: ReloadOptions,
    read?: (running: Version) => Promise<Version>,
  ): Promise<void> {
    const asker = this.#asker();
    const [previous, next, replace] = await this.#changeCatalog(
      'reload',
      name,
      asker,
      { drainMs },
      async (operation, plugin) => {
        const previous = plugin.state.version;
        // An install starts afresh from the code that it has.
        const reading =
          read?.(previous) ?? (previous.installed ? { ...previous } : this.#host.inheritance.take(name));
        const { next, replace } = await awaitVersion(this.#host, operation, plugin, reading);
        // If this host does not run the plugin, only its tenants can find out whether the new version starts.
        if (read && !plugin.accepting && !next.installed)
          next.untried = { fallback: previous.untried?.fallback ?? previous };
        await replace(this.#host, operation, plugin, next, drainMs, false);
        return [previous, next, replace] as const;
      },
    );

    // It has failed in a tenant, and has not been active in any.
    const { untried } = next;
    if (!read || !untried?.failure || !untried.fallback) return;
    const undo: Work = async (operation, plugin) => {
      if (plugin.state.version === next && untried.fallback)
        await replace(this.#host, operation, plugin, previous, drainMs, true);
    };
    await this.#changeCatalog('reload', name, asker, { drainMs, restored: previous.code }, undo).catch(
      () => {},
    );
    throw untried.failure;
  }

  #asker(): Cause | undefined {
    return this.#host.scope.resources.contexts.cause();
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
      return await operate(this.#host, kind, name, asker, work);
    } finally {
      if (this.#host.lifecycle.catalog.changeSince(name, before))
        await tenantCode.loaded?.followCatalog(this.#host, name, asker, how);
    }
  }
}
