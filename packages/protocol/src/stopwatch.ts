/**
 * Measures time as a watchdog should. It counts the ticks of a timer, each for little more than its
 * period, so a laptop's sleep, a throttled tab or a blocked event loop adds next to nothing.
 */
export function everyTick(
  periodMs: number,
  tick: (elapsedMs: number) => void,
): ReturnType<typeof setInterval> {
  let last = performance.now();
  return setInterval(() => {
    const now = performance.now();
    const elapsed = Math.min(now - last, periodMs * 2);
    last = now;
    tick(elapsed);
  }, periodMs);
}
