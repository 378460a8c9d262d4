import { Writable } from 'node:stream';
import type { Client } from './client.ts';

/** Enough to spare most writes, and few enough that Redis works on them while the next are made. */
const COMMANDS_A_WRITE = 8;

/** The client of a Redis Cluster has no socket of its own. */
function socketOf(client: Client): Writable | undefined {
  return 'stream' in client && client.stream instanceof Writable ? client.stream : undefined;
}

/**
 * A write costs both ends more than a small command does, so commands that are ready together are sent together.
 * Await the returned function just before a command. ioredis's own `enableAutoPipelining` is slower than single
 * writes here, because it waits for the answers to one pipeline before it sends the next.
 * Overriding its `sendCommand` is no faster than corking the socket.
 */
export function batchWrites(client: Client, warn: (line: string) => void): () => Promise<void> | undefined {
  if (!client.isCluster && !socketOf(client)) {
    warn('The installed ioredis does not show its socket, so commands are sent one by one, which is slower.');
    return () => undefined;
  }
  let commands = 0;
  const waiting: (() => void)[] = [];
  const hold = (): void => {
    const stream = socketOf(client);
    stream?.cork();
    // Called from a promise's callback, this runs when all such callbacks have run.
    process.nextTick(() => {
      stream?.uncork();
      const next = waiting.splice(0, COMMANDS_A_WRITE);
      commands = next.length;
      if (commands > 0) queueMicrotask(hold);
      for (const proceed of next) proceed();
    });
  };
  return () => {
    if (commands === COMMANDS_A_WRITE) return new Promise((resolve) => waiting.push(resolve));
    if (commands++ === 0) hold();
    return undefined;
  };
}
