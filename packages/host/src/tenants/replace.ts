import type { Version } from '../catalog/version.ts';
import type { Operation } from '../lifecycle/operations.ts';
import { Reload } from '../lifecycle/reload.ts';
import type { PluginController } from '../plugins/controller.ts';
import { declaredEntries } from '../plugins/declared.ts';
import type { TreeHost } from './tree-host.ts';

/** Puts `next` in the place of a plugin's version. `following` says that the reload was asked for elsewhere. */
export async function replace(
  host: TreeHost,
  operation: Operation,
  plugin: PluginController,
  next: Version,
  drainMs: number | undefined,
  following: boolean,
): Promise<void> {
  const { lifecycle } = host;
  if (operation.cancellation.cancelled) throw operation.cancellation.reason;
  // An unload that was asked for later has gone first, and the end is the same as in the order of asking.
  if (lifecycle.plugins.get(plugin.name) !== plugin) return;
  const { version } = plugin.state.fallback ?? plugin.state;
  // If a stop has gone first, the new version is not tried now, so the next start must be able to go back.
  const own = operation.overtaken ? { version, entries: declaredEntries(version, 0, 'eager') } : undefined;
  const fallback = (host.parent && host.inheritance.fallbackFor(next)) ?? own;
  try {
    await new Reload(lifecycle, operation, plugin, { next, drainMs, following, fallback }).run();
  } finally {
    if (plugin.state.version === next && lifecycle.plugins.get(plugin.name) === plugin)
      lifecycle.catalog.set(next);
  }
}
