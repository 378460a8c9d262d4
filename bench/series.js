// A wait and the processor time behind it, so that work which has only been moved does not look saved.
import { report } from './report.js';
import { millisecondsOf, sleep } from './rounds.js';
import { totalCpuMs } from './usage.js';

/**
 * Runs `work` some times, `gapMs` apart, and then rests. Gives the mean wait, and the processor time for each of them,
 * gaps and rest included. That is this process's, and that of the processes which `pids` gives.
 */
export async function series(work, { count, gapMs = 0, restMs, pids }) {
  const before = totalCpuMs(pids());
  let ms = 0;
  for (let index = 0; index < count; index++) {
    if (gapMs) await sleep(gapMs);
    ms += await millisecondsOf(work);
  }
  await sleep(restMs);
  return { ms: ms / count, cpuMs: (totalCpuMs(pids()) - before) / count };
}

/** Prints a row for the waits, and one for the processor time. */
export function reportSeries({ measure, peer, atMost }, { ours, theirs }) {
  const column = (key) => ({
    ours: ours.map((round) => round[key]),
    theirs: theirs.map((round) => round[key]),
  });
  report({ measure, unit: 'ms', ...column('ms'), peer, atMost });
  report({ measure: 'Its processor time', unit: 'ms', ...column('cpuMs'), peer });
}
