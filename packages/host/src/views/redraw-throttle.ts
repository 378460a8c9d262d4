import type { ViewOwner } from './owner.ts';

/** For each plugin, the earliest time for its next drawing. */
const nextDrawing = new WeakMap<ViewOwner, number>();

/**
 * Counts one drawing, and says how many milliseconds it must wait. All of a plugin's views share
 * `viewUpdatesPerSecond`, and a plugin that has been quiet may use a second's worth at once.
 */
export function redrawThrottle(plugin: ViewOwner): number {
  const now = performance.now();
  const from = Math.max(nextDrawing.get(plugin) ?? -Infinity, now - 1000);
  const until = from + 1000 / plugin.version.limits.viewUpdatesPerSecond;
  nextDrawing.set(plugin, until);
  return Math.min(Math.max(Math.floor(until - now), 0), 2 ** 31 - 1);
}
