import type { PluginState } from '../plugins/state.ts';

/** For each plugin, the time up to which its drawings are paid for. */
const paidUntil = new WeakMap<PluginState, number>();

/**
 * Books one drawing, and says how many milliseconds it must wait. All of a plugin's views share
 * `viewUpdatesPerSecond`, and a plugin that has been quiet may use a second's worth at once.
 */
export function redrawThrottle(plugin: PluginState): number {
  const now = performance.now();
  const from = Math.max(paidUntil.get(plugin) ?? -Infinity, now - 1000);
  const until = from + 1000 / plugin.version.limits.viewUpdatesPerSecond;
  paidUntil.set(plugin, until);
  return Math.min(Math.max(Math.floor(until - now), 0), 2 ** 31 - 1);
}
