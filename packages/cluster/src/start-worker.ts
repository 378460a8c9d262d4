import type { Logger } from '@alcove/platform-node';
import type { Job, QueueOptions, Worker } from 'bullmq';
import { batchWrites } from './batch-writes.ts';
import { checkBullMq } from './check-bullmq.ts';
import { RETRY_MS, type RedisLink } from './link.ts';
import { LONGEST_TIMER_MS, type RedisOptions } from './options.ts';
import { loadBullMq } from './peer.ts';
import { type LinkedQueue, openQueue } from './queue.ts';
import { isRefusal } from './redis-errors.ts';
import { WorkerLog } from './worker-log.ts';

export interface WorkerSettings {
  concurrency: number;
  keyMs: number;
  deadMs: number;
  logger: Logger;
  /** For another queue than that of the calls. */
  queue?: Pick<QueueOptions, 'prefix' | 'settings'> & { name: string };
}

export interface StartedWorker {
  link: RedisLink;
  /** Takes no more jobs, hands in the outcomes of those that are `running`, and closes the connections. */
  stop(running: Set<Promise<unknown>>): Promise<void>;
}

/** BullMQ counts dead workers for a whole queue. Each call has its own `attempts`, so that count is set aside. */
const ANY_STALLS = 1_000_000;
const CLEANED_AT_ONCE = 10_000;
/** How long an event stays that no caller has removed. */
const EVENT_MS = 300_000;
const REFUSED_PAUSE_MS = 500;

/** Removes keys that have run out, and outcomes that no caller has collected. */
async function clean({ queue, link }: LinkedQueue, keyMs: number): Promise<void> {
  let removed: string[];
  do removed = await queue.clean(keyMs, CLEANED_AT_ONCE, 'completed');
  while (removed.length === CLEANED_AT_ONCE);
  const [seconds] = await link.client.time();
  // Redis before 6.2 has no MINID. There, only the limit on the number of events holds.
  await link.client.xtrim(queue.toKey('events'), 'MINID', Number(seconds) * 1000 - EVENT_MS).catch(() => {});
}

/**
 * Cleans regularly and after each reconnection. Its answer also shows whether Redis is there: ioredis counts as
 * ready while it is connected to a replica, or while the queue's node of a Redis Cluster is down.
 */
function keepCleaning(linked: LinkedQueue, keyMs: number, log: WorkerLog): NodeJS.Timeout {
  let cleaning = false;
  const cleanOnce = async (): Promise<void> => {
    if (cleaning || !linked.link.online) return;
    cleaning = true;
    const cleaned = clean(linked, keyMs).then(
      () => log.back(),
      (error) => {
        if (!isRefusal(error)) return;
        log.back();
        log.refused(error);
      },
    );
    await linked.link.inTime(cleaned).catch(() => linked.link.closed || log.away());
    await cleaned;
    cleaning = false;
  };
  linked.link.client.on('ready', cleanOnce);
  return setInterval(cleanOnce, Math.min(keyMs, 5000));
}

/** Reports each kind of refusal, and pauses after one: BullMQ would ask again at once, without end. */
function handleRefusals(worker: Worker, log: WorkerLog, stopped: AbortSignal): void {
  worker.on('active', () => log.accepted());
  // The other errors repeat what the link reports, once for each try.
  worker.on('error', async (error) => {
    if (!isRefusal(error) || stopped.aborted) return;
    log.refused(error);
    if (worker.isPaused() || !worker.isRunning()) return;
    await worker.pause(true);
    setTimeout(() => stopped.aborted || worker.resume(), REFUSED_PAUSE_MS).unref();
  });
}

/**
 * Pauses the worker and waits for its jobs. BullMQ's `close` would do that too, but cannot be cut short when Redis is
 * gone, and its timers would then keep the process alive.
 */
async function drain(worker: Worker, link: RedisLink, running: Set<Promise<unknown>>): Promise<void> {
  // `pause` waits for nothing if a refusal has paused the worker already.
  if (worker.isPaused()) await worker.resume();
  const paused = worker.pause();
  paused.catch(() => {});
  // A job that was on its way to this worker may still start.
  do {
    while (running.size > 0) await Promise.allSettled(running);
    // Outcomes that Redis does not take in time are lost with their locks, and the calls count as stalled.
    await link.inTime(paused).catch(() => {});
  } while (running.size > 0);
}

/** BullMQ opens its blocking connection again if it was waiting for that to come back when the worker was closed. */
async function keepClosedWithLink(worker: Worker, link: RedisLink, log: WorkerLog): Promise<void> {
  const blocking = await worker.getBackend().blockingClient;
  if (!blocking)
    log.say(
      "The installed BullMQ does not show a worker's second connection, which may stay open after `close`.",
    );
  blocking?.on('error', () => {});
  blocking?.on('ready', () => link.closed && blocking.disconnect());
}

/** Runs BullMQ's worker on a link of its own. If it cannot start, nothing stays open. */
export async function startWorker<Data>(
  options: RedisOptions,
  { concurrency, keyMs, deadMs, logger, queue: other }: WorkerSettings,
  answer: (job: Job<Data>) => Promise<unknown>,
): Promise<StartedWorker> {
  const { Worker } = await loadBullMq();
  const linked = await openQueue(
    options,
    { ...other, skipMetasUpdate: true },
    { resend: true, recoverMs: deadMs },
  );
  const { queue, link } = linked;
  const log = new WorkerLog(logger, link);
  const warn = (line: string): void => log.say(line);
  await checkBullMq(options, linked, warn).catch((error) => {
    link.close();
    throw error;
  });
  const joinBatch = batchWrites(link.client, warn);
  const worker = new Worker(queue.name, (job: Job<Data>) => answer(job).finally(joinBatch), {
    ...(other && { prefix: other.prefix, settings: other.settings }),
    connection: link.client,
    concurrency,
    lockDuration: deadMs,
    stalledInterval: Math.min(Math.ceil(deadMs / 2), LONGEST_TIMER_MS),
    maxStalledCount: ANY_STALLS,
    drainDelay: link.blockMs / 1000,
    runRetryDelay: RETRY_MS,
    // A job can ask to be kept. One that does not has its outcome in an event.
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
  const stopping = new AbortController();
  handleRefusals(worker, log, stopping.signal);
  link.client.on('reconnecting', () => log.away());
  link.onRefusal = (error) => log.refused(error);
  const cleaner = keepCleaning(linked, keyMs, log);

  const close = async (): Promise<void> => {
    clearInterval(cleaner);
    const closed = worker.close(true);
    link.close();
    await closed;
  };
  await link
    .send(() => worker.waitUntilReady().then(() => keepClosedWithLink(worker, link, log)))
    .catch(async (error) => {
      stopping.abort();
      await close();
      throw error;
    });
  const stop: StartedWorker['stop'] = async (running) => {
    stopping.abort();
    await drain(worker, link, running);
    await close();
  };
  return { link, stop };
}
