import { nextTask } from '@alcove/rpc';
import type { Client } from './client.ts';

/** Enough to spare most writes, and few enough that Redis works on them while the next are made. */
const OUTCOMES_A_WRITE = 8;

/**
 * A write costs both ends more than a small command does, so outcomes that are ready together are sent together. Await
 * the returned function just before BullMQ gets an outcome. ioredis's own `enableAutoPipelining` is slower than
 * single writes here, because it waits for the answers to one pipeline before it sends the next.
 */
export function batchOutcomes(client: Client): () => Promise<void> {
  let outcomes = 0;
  return async () => {
    while (outcomes === OUTCOMES_A_WRITE) await nextTask();
    // The client of a Redis Cluster has no socket of its own.
    if (!('stream' in client) || client.status !== 'ready' || outcomes++ > 0) return;
    const { stream } = client;
    stream.cork();
    setImmediate(() => {
      outcomes = 0;
      stream.uncork();
    });
  };
}
