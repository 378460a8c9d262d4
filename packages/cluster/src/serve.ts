import type { ChildHost, Logger } from '@alcove/platform-node';
import { AlcoveError, quote } from '@alcove/protocol';
import type { Job } from 'bullmq';
import { batchJobs } from './batch-jobs.ts';
import { failureOf, JOB_FORMAT, type JobData, type JobResult, pack, QUEUE, unpack } from './jobs.ts';
import { assertCount, connectedLink, peer, type RedisOptions } from './redis.ts';
import { type CreateTenant, Tenants } from './tenants.ts';

export interface ServeOptions extends RedisOptions {
  /** How many calls this worker runs at once. The default is 16. */
  concurrency?: number;
  /**
   * Makes a tenant's host, which is bootstrapped with all plugins unless this has started some. The default
   * is `(id) => host.createChildHost({ id })`.
   */
  createTenant?: CreateTenant;
  /** How many tenants stay warm, and for how long one that is unused does. The defaults are 100 and five minutes. */
  maxTenants?: number;
  tenantIdleMs?: number;
  /** How long a call with a `key` keeps its outcome. The default is one hour. Give every worker the same. */
  keyMs?: number;
  /** A worker that is silent for this long counts as dead, and its calls go to others. The default is 10,000. */
  deadMs?: number;
  /** Hears when Redis goes away and comes back. The default is `console`. */
  logger?: Logger;
}

export interface ClusterWorker extends AsyncDisposable {
  /** Takes no more calls, finishes those that it has, and stops its tenants. The host stays the caller's. */
  close(): Promise<void>;
}

/** BullMQ counts dead workers for a whole queue. Each call has its own `attempts`, so that count is set aside. */
const ANY_STALLS = 1_000_000;

function assertRunnable({ data, attemptsStarted }: Job<JobData>): void {
  if (data.format !== JOB_FORMAT) {
    throw new AlcoveError(
      'VERSION_MISMATCH',
      `The call has format ${data.format}, and this worker reads format ${JOB_FORMAT}. Upgrade workers before callers.`,
    );
  }
  if (attemptsStarted > data.attempts) {
    throw new AlcoveError(
      'PLUGIN_CRASHED',
      `The worker that ran ${quote(data.command)} died, and \`attempts\` (${data.attempts}) allows no further run.`,
    );
  }
}

/**
 * Runs commands for whoever has called `connect` on the same Redis. A call without a tenant runs in `host`.
 *
 * @example
 * const worker = await serve(host, { redis: process.env.REDIS_URL, concurrency: 16 });
 */
export async function serve(host: ChildHost, options: ServeOptions): Promise<ClusterWorker> {
  const {
    concurrency = 16,
    maxTenants = 100,
    tenantIdleMs = 300_000,
    keyMs = 3_600_000,
    deadMs = 10_000,
  } = options;
  const {
    queue: name = QUEUE,
    logger = console,
    createTenant = (id) => host.createChildHost({ id }),
  } = options;
  for (const [option, value] of Object.entries({ concurrency, maxTenants, tenantIdleMs, keyMs, deadMs }))
    assertCount(option, value);
  const { Queue, Worker } = await peer(import('bullmq'));
  const link = await connectedLink(options);
  const tenants = new Tenants(createTenant, maxTenants, Math.min(tenantIdleMs, 2 ** 31 - 1));
  const running = new Set<Promise<unknown>>();

  const perform = async (job: Job<JobData>): Promise<JobResult> => {
    assertRunnable(job);
    await batchJobs();
    const { command, args, tenant } = job.data;
    const call = (target: ChildHost): Promise<unknown> =>
      target.commands.run(command, ...(unpack(args) as unknown[]));
    return {
      kind: 'result',
      value: await pack(await (tenant === undefined ? call(host) : tenants.use(tenant, call)), 'result'),
    };
  };
  const answer = async (job: Job<JobData>): Promise<JobResult> => {
    const outcome = perform(job).catch(failureOf);
    running.add(outcome);
    return { ...(await outcome.finally(() => running.delete(outcome))), fingerprint: job.data.fingerprint };
  };

  const connection = link.client;
  const timing = {
    lockDuration: deadMs,
    stalledInterval: Math.ceil(deadMs / 2),
    maxStalledCount: ANY_STALLS,
  };
  // A job with a key asks to be kept.
  const removal = { removeOnComplete: { count: 0 }, removeOnFail: { count: 0 } };
  // These repeat what the link reports, once for each try, and may hold the password.
  const worker = new Worker(name, answer, { connection, concurrency, ...timing, ...removal }).on(
    'error',
    () => {},
  );
  const queue = new Queue(name, { connection, skipMetasUpdate: true }).on('error', () => {});
  const sweep = (): unknown => link.online && queue.clean(keyMs, 10_000, 'completed').catch(() => {});
  const sweeper = setInterval(sweep, Math.min(keyMs, 5000));

  let away = false;
  const note = (nowAway: boolean, text: string): void => {
    if (away !== nowAway) (logger.warn ?? logger.log)?.call(logger, `[alcove] ${text}`);
    away = nowAway;
  };
  connection
    .on('reconnecting', () => note(true, 'Redis is out of reach. Reconnecting.'))
    .on('ready', () => note(false, 'Redis is back.'));

  let closing: Promise<void> | undefined;
  const shutDown = async (): Promise<void> => {
    clearInterval(sweeper);
    const drained = worker.close();
    while (running.size > 0) await Promise.allSettled(running);
    // Outcomes that Redis does not take in time are lost with their locks, and the calls count as stalled.
    await link.inTime(drained).catch(() => void worker.disconnect().catch(() => {}));
    await tenants.close();
    link.close();
  };
  const close = (): Promise<void> => {
    closing ??= shutDown();
    return closing;
  };
  return { close, [Symbol.asyncDispose]: close };
}
