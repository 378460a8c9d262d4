// Whether a plugin's start is held up, and how an operation waits for one without holding up a stop.
import { Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import { dependencyOrder } from '../catalog/order.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Scope } from '../scope.ts';
import type { Operation } from './operations.ts';

type Plugins = ReadonlyMap<string, PluginController>;

/** A plugin and its dependencies, as far as they are not active. */
function inactive(plugins: Plugins, plugin: PluginController): PluginController[] {
  const lookUp = (name: string): PluginController | undefined =>
    plugins.get(name)?.state.phase === 'active' ? undefined : plugins.get(name);
  return lookUp(plugin.name) ? dependencyOrder([plugin], lookUp).order : [];
}

/** Whether the plugin or a dependency must sit out a long back-off, or wait for CPU time, before it starts. */
export function waitsLong(plugins: Plugins, plugin: PluginController): boolean {
  return inactive(plugins, plugin).some(({ waitMs }) => waitMs > PATIENCE_MS);
}

/** Like `waitsLong`, but also true if one of them is in a slow step. */
export function isStalled(plugins: Plugins, plugin: PluginController): boolean {
  return inactive(plugins, plugin).some(
    ({ waitMs, instances }) => waitMs > PATIENCE_MS || [...instances].some(({ slow }) => slow),
  );
}

/** Resolves when the plugin is active, and starts it if need be. Rejects with the error that `giveUp` gives, if any. */
export async function whenActive(
  scope: Scope,
  operation: Operation,
  plugin: PluginController,
  giveUp: () => Error | false,
): Promise<void> {
  if (plugin.recipient) return;
  const waiting = new Cancellation();
  const unlisten = operation.cancellation.listen((reason) => waiting.cancel(reason));
  const look = (): void => {
    const error = giveUp();
    if (error) waiting.cancel(error);
  };
  await scope.resources.waits.during(plugin.ready(operation, waiting), look).finally(unlisten);
}
