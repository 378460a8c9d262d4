import { cycleError, dependencyOrder, versionMismatch } from '../catalog/order.ts';
import type { Version } from '../catalog/version.ts';
import type { Instance } from '../plugins/instance.ts';
import type { PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';
import { launch } from './launch.ts';
import type { Lifecycle } from './lifecycle.ts';
import { plan } from './plan.ts';

/** Throws if the new version could not stand where the old one does. */
function assertFits(scope: Scope, lifecycle: Lifecycle, plugin: PluginState, next: Version): void {
  const { manifest } = next;
  const { cycles } = dependencyOrder<Pick<Version, 'manifest'>>([next], (name) =>
    name === plugin.name ? next : scope.plugins.get(name),
  );
  const cycle = cycles.get(next);
  if (cycle) throw cycleError(plugin.name, cycle);
  const obstacle = plan([next], (name) => lifecycle.external(name)).obstacles.get(next);
  if (obstacle) throw obstacle;
  for (const other of scope.plugins.values()) {
    const mismatch =
      other.available &&
      Object.hasOwn(other.manifest.dependsOn, plugin.name) &&
      versionMismatch(other.manifest, manifest);
    if (mismatch) throw mismatch;
  }
}

/** Replaces a plugin that has no sandbox to keep serving. */
async function replaceResting(lifecycle: Lifecycle, plugin: PluginState, next: Version): Promise<void> {
  // Disabled by the application, not by the manifest that is being replaced.
  const disabled = !next.manifest.enabled || (plugin.status === 'disabled' && plugin.manifest.enabled);
  await lifecycle.stopWithDependents(plugin, disabled ? 'disabled' : 'loaded');
  plugin.replaceVersion(next);
  plugin.wanted &&= !disabled;
  lifecycle.supervisor.resetRestarts(plugin);
  if (!plugin.wanted) return;
  const { failed } = await lifecycle.start([plugin], {});
  const failure = failed.find((item) => item.plugin === plugin.name);
  if (failure) throw failure.error;
}

/** Puts `instance` in the place of the plugin's sandbox. If it does not activate, the old version comes back. */
async function swap(
  lifecycle: Lifecycle,
  plugin: PluginState,
  instance: Instance,
  onSwapped: () => void,
): Promise<void> {
  const { supervisor } = lifecycle;
  const standingFor = await supervisor.settle(plugin);
  const { version: oldVersion, instance: old } = plugin;
  const registrations = old?.registrations.list() ?? standingFor ?? [];
  try {
    instance.closeGate();
    plugin.install(instance);
    plugin.replaceVersion(instance.version);
    plugin.to('starting');
    await old?.retire();
    onSwapped();
    await supervisor.activate(plugin);
    supervisor.resetRestarts(plugin);
  } catch (error) {
    const failed = plugin.instance === old ? undefined : plugin.instance;
    if (!old || plugin.instance !== old) {
      plugin.replaceVersion(oldVersion);
      supervisor.standBy(plugin, registrations);
    }
    await Promise.all([instance.stop(), failed?.stop()]);
    await supervisor.wake(plugin).catch(() => {});
    throw error;
  }
}

/**
 * Replaces a plugin's version. The new one is initialized in a sandbox of its own while the old one serves,
 * so a failure up to there changes nothing. Calls that arrive during the change wait for it.
 */
export async function reload(
  scope: Scope,
  lifecycle: Lifecycle,
  plugin: PluginState,
  next: Version,
): Promise<void> {
  const { supervisor } = lifecycle;
  scope.commands.assertDeclarable(next.manifest);
  if (plugin.available && next.manifest.enabled) assertFits(scope, lifecycle, plugin, next);
  if (!next.manifest.enabled || (plugin.status !== 'active' && plugin.status !== 'starting'))
    return replaceResting(lifecycle, plugin, next);

  for (const name of Object.keys(next.manifest.dependsOn)) await supervisor.wake(scope.plugin(name));
  const instance = await launch(scope, plugin, next);
  try {
    instance.registrations.check();
  } catch (error) {
    await instance.stop();
    throw error;
  }

  const dependents = lifecycle.dependentsOf(plugin).filter(({ available }) => available);
  const running = dependents.filter(({ status }) => status !== 'loaded');
  const hold = Promise.withResolvers<void>();
  try {
    for (const dependent of dependents.toReversed()) await lifecycle.suspend(dependent, hold.promise);
    await swap(lifecycle, plugin, instance, hold.resolve);
  } finally {
    hold.resolve();
    for (const dependent of running) await supervisor.wake(dependent).catch(() => {});
  }
  // The new version may be what a blocked plugin was waiting for.
  await lifecycle.start([], {});
}
