// Deadlines go by a clock that stands still while a debugger has paused a plugin. There is one for the process or the
// page, because calls of other plugins, in any host, may be waiting for the paused one.

/** For each sandbox that can stop the clock, the time from which it does. */
const pauses = new Map<object, number>();
let totalMs = 0;
let countedTo = 0;

/** How long the clock has stood still in all. */
export function pausedMs(): number {
  if (pauses.size === 0) return totalMs;
  const now = performance.now();
  totalMs += Math.max(0, now - Math.max(countedTo, Math.min(...pauses.values())));
  countedTo = now;
  return totalMs;
}

/** Stops the clock `afterMs` from now, until the next call for this sandbox. `Infinity` lets it run. */
export function pauseDeadlines(sandbox: object, afterMs: number): void {
  pausedMs();
  if (afterMs === Infinity) pauses.delete(sandbox);
  else pauses.set(sandbox, performance.now() + afterMs);
}

/** Like `performance.now()`, less the pauses. */
export function deadlineNow(): number {
  return performance.now() - pausedMs();
}
