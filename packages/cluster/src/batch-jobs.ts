import { nextTask } from '@alcove/rpc';

const TURNS = 2;

let batch: Promise<void> | undefined;

/**
 * Redis hands out jobs one by one, and a trip to a sandbox costs about as much for one call as for many. So
 * a job waits two turns of the event loop, and is sent together with the jobs that have come meanwhile.
 */
export function batchJobs(): Promise<void> {
  batch ??= (async () => {
    for (let turn = 0; turn < TURNS; turn++) await nextTask();
    batch = undefined;
  })();
  return batch;
}
