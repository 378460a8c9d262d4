// What tenants do after a change above them.
import { AlcoveError, messageOf, quote, toError } from '@alcove/protocol';
import { type Cause, isAwaitedBy } from '../calls/cause.ts';
import type { Version } from '../catalog/version.ts';
import type { OperationKind } from '../lifecycle/operations.ts';
import type { ReloadOptions } from '../options.ts';
import { awaitVersion, operate, type Work } from './operate.ts';
import type { TreeHost } from './tree-host.ts';

// A tenant that has a plugin must be able to stop it offline, and so one download serves both.
export { Inheritance } from './inheritance.ts';

/** What tenants need to know to follow a change to the catalog above them. */
export interface Following extends ReloadOptions {
  /** Set when a reload is being undone. A tenant that still runs this code keeps its instance. */
  restored?: Version['code'];
}

/** Tenants follow at the same time, so that one with a long call in flight holds up no other. A tenant's own tenants come after it. */
async function inTenants(host: TreeHost, work: (tenant: TreeHost) => Promise<unknown>): Promise<void> {
  await Promise.all(
    [...host.children].map(async (tenant) => {
      await work(tenant);
      await inTenants(tenant, work);
    }),
  );
}

/** Runs an operation for the parent's sake, if this tenant has the plugin from there. A failure is only logged. */
async function follow(
  tenant: TreeHost,
  kind: OperationKind,
  name: string,
  asker: Cause | undefined,
  work: Work,
): Promise<void> {
  const { scope, lifecycle, shuttingDown } = tenant;
  const plugin = lifecycle.plugins.get(name);
  if (!plugin || lifecycle.isInstalled(name) || shuttingDown) return;
  await operate(tenant, kind, name, asker, work, true).catch((error) => {
    const done = `${kind.replace(/e$/, '')}ed`;
    if (!scope.closed && lifecycle.plugins.has(name))
      scope.warn(`${quote(name)} was not ${done}: ${messageOf(error)}`);
  });
}

export function enableAgain(host: TreeHost, name: string, asker: Cause | undefined): Promise<void> {
  return inTenants(host, (tenant) =>
    follow(tenant, 'activate', name, asker, async (operation, plugin) => {
      const { lifecycle } = tenant;
      if (plugin.state.phase === 'off' && lifecycle.decisions.isEnabled(plugin.manifest))
        await lifecycle.startOne(operation, plugin);
    }),
  );
}

export function followConfig(host: TreeHost, name: string, asker: Cause | undefined): Promise<void> {
  return inTenants(host, async (tenant) => {
    const { lifecycle } = tenant;
    const followed = follow(tenant, 'configure', name, asker, (operation, plugin) =>
      lifecycle.configure(operation, plugin, lifecycle.decisions.ownConfig(name)),
    );
    // A tenant whose plugin has asked for this in its start can follow only after that start.
    const plugin = lifecycle.plugins.get(name);
    if (plugin && !isAwaitedBy(asker, plugin)) await followed;
  });
}

/** Brings each tenant's plugin up to date with the catalogs above. */
export function followCatalog(
  host: TreeHost,
  name: string,
  asker: Cause | undefined,
  how: Following,
): Promise<void> {
  return inTenants(host, (tenant) => catchUp(tenant, name, asker, how));
}

async function catchUp(
  tenant: TreeHost,
  name: string,
  asker: Cause | undefined,
  how: Following,
): Promise<void> {
  const { lifecycle, inheritance } = tenant;
  const kind = inheritance.changeTo(name) === 'removed' ? 'unload' : 'reload';
  await follow(tenant, kind, name, asker, async (operation, plugin) => {
    const change = inheritance.changeTo(name);
    const { version } = plugin.state;
    if (change === 'removed') return lifecycle.unload(operation, plugin);
    if (!change) return;
    if (version.code === how.restored && inheritance.above(name)?.code === how.restored) {
      inheritance.noteTaken(name);
      if (lifecycle.catalog.get(name) !== version) lifecycle.catalog.set(version);
      return;
    }
    const { next, replace } = await awaitVersion(tenant, operation, plugin, inheritance.take(name));
    const wasServing = plugin.accepting;
    await replace(tenant, operation, plugin, next, how.drainMs, true).catch((error) => {
      // These say something about this tenant's other plugins, and nothing about the new version.
      const isOthers =
        error instanceof AlcoveError && /^(DEPENDENCY_|VERSION_|PLUGIN_STOPPED)/.test(error.code);
      if (wasServing && !isOthers && next.untried) next.untried.failure ??= toError(error);
      throw error;
    });
  });
  // A tenant that is shutting down takes no operation, but must have let go of a plugin that is unloaded.
  if (lifecycle.plugins.has(name) && inheritance.changeTo(name) === 'removed') await tenant.shuttingDown;
}
