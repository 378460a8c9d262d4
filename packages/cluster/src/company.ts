import { nextTask } from '@alcove/rpc';

const TURNS = 2;

let leaving: Promise<void> | undefined;

/**
 * Redis hands out jobs one by one, and a trip to a sandbox costs about as much for one call as for many. So
 * a job waits two turns of the event loop, and leaves with those that have come meanwhile.
 */
export function company(): Promise<void> {
  leaving ??= (async () => {
    for (let turn = 0; turn < TURNS; turn++) await nextTask();
    leaving = undefined;
  })();
  return leaving;
}
