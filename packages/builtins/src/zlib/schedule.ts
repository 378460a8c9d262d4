const SLICE_MS = 20;
let sliceStart = 0;

/** Runs `step` soon. A long chain of steps waits for a timer now and then, so that it does not count as a busy plugin. */
export function schedule(step: () => void): void {
  if (Math.abs(Date.now() - sliceStart) < SLICE_MS) return process.nextTick(step);
  setTimeout(() => {
    sliceStart = Date.now();
    step();
  }, 0);
}
