import type { Queue, QueueOptions } from 'bullmq';
import type { JobData, JobResult } from './jobs.ts';
import { type LinkOptions, RedisLink } from './link.ts';
import { queueName } from './names.ts';
import type { RedisOptions } from './options.ts';
import { loadBullMq } from './peer.ts';

export interface LinkedQueue {
  queue: Queue<JobData, JobResult>;
  link: RedisLink;
}

/** A queue on a link of its own, which Redis has accepted. If it cannot be had, nothing stays open. */
export async function openQueue(
  options: RedisOptions,
  { name = queueName(options), ...queueOptions }: Omit<QueueOptions, 'connection'> & { name?: string },
  linkOptions?: LinkOptions,
): Promise<LinkedQueue> {
  const { Queue } = await loadBullMq();
  const link = await RedisLink.open(options, linkOptions);
  try {
    if (link.client.options.keyPrefix)
      throw new TypeError("BullMQ does not work with ioredis's `keyPrefix`. Use `queue` instead.");
    await link.ready();
    const queue = new Queue<JobData, JobResult>(name, { ...queueOptions, connection: link.client });
    // These repeat what the link reports, and may hold the password.
    queue.on('error', () => {});
    await link.send(() => queue.waitUntilReady());
    // Two keys at once show a Redis Cluster that was given as one server, and a user who may not touch the queue.
    await link.ask(() => link.client.exists(queue.toKey('wait'), queue.toKey('active')));
    return { queue, link };
  } catch (error) {
    link.close();
    throw error;
  }
}
