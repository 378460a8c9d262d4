import type { ChildHost, Logger } from '@alcove/platform-node';
import { AlcoveError, type OptionKeys, quote, refuseSlips } from '@alcove/protocol';
import type { Job } from 'bullmq';
import { batchJobs } from './batch-jobs.ts';
import {
  failureOf,
  instanceOptions,
  JOB_FORMAT,
  type JobData,
  type JobResult,
  type PackOptions,
  pack,
  unpack,
} from './jobs.ts';
import { assertCount, LONGEST_TIMER_MS, REDIS_KEYS, type RedisOptions } from './options.ts';
import { startWorker } from './start-worker.ts';
import { type CreateTenant, Tenants } from './tenants.ts';
import { Wakes } from './wakes.ts';

export interface ServeOptions extends RedisOptions, PackOptions {
  /** How many calls this worker runs at once. The default is 16. */
  concurrency?: number;
  /**
   * Makes a tenant's host, which is bootstrapped with all plugins unless this has called its `bootstrap`, even with
   * an empty list or without success. The default is `(id) => host.createChildHost({ id })`.
   *
   * A plugin that has failed to start is tried again when calls come for its tenant, with pauses of up to five seconds.
   * So a tenant that started while Redis was away recovers. A plugin that has crashed past `limits.restarts` stays failed.
   */
  createTenant?: CreateTenant;
  /** How many tenants stay warm. None is evicted under a call. The default is 100. */
  maxTenants?: number;
  /** How long a tenant that is unused stays warm. The default is five minutes. */
  tenantIdleMs?: number;
  /**
   * How long a call with a `key` keeps its outcome, at least, and how long any outcome waits for its caller. The default
   * is one hour. Give every worker the same.
   */
  keyMs?: number;
  /** A worker that is silent for this long counts as dead, and its calls go to others. The default is 10,000. */
  deadMs?: number;
  /** Hears when Redis goes away or refuses the worker, and when that is over. The default is `console`. */
  logger?: Logger;
}

export interface ClusterWorker extends AsyncDisposable {
  /** Takes no more calls, finishes those that it has, and stops its tenants. The host stays the caller's. */
  close(): Promise<void>;
}

const SERVE_KEYS: OptionKeys<ServeOptions> = {
  ...REDIS_KEYS,
  instances: true,
  concurrency: /^max_?concurren/i,
  // Without it, each tenant gets every plugin.
  createTenant: /^((create|make|get|new|on)_?(tenant|child)|tenant_?factory)/i,
  maxTenants: true,
  tenantIdleMs: /^(tenant_?idle|idle_?ms)/i,
  keyMs: /^key_?ttl/i,
  deadMs: true,
  logger: true,
};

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
 * It rejects as `connect` does. A worker that Redis refuses later logs each kind of refusal once, and keeps trying.
 *
 * @example
 * const worker = await serve(host, { redis: process.env.REDIS_URL, concurrency: 16 });
 */
export async function serve(host: ChildHost, options: ServeOptions): Promise<ClusterWorker> {
  refuseSlips(options, '`serve`', SERVE_KEYS);
  const {
    concurrency = 16,
    maxTenants = 100,
    tenantIdleMs = 300_000,
    keyMs = 3_600_000,
    deadMs = 10_000,
  } = options;
  const { logger = console, createTenant = (id) => host.createChildHost({ id }) } = options;
  for (const [option, value] of Object.entries({ concurrency, maxTenants, tenantIdleMs, keyMs, deadMs }))
    assertCount(option, value);
  const instances = instanceOptions(options, (line) => (logger.warn ?? logger.log)?.call(logger, line));
  const settings = { concurrency, keyMs, deadMs, logger };
  const wakes: Wakes = new Wakes(options, settings, (...args) => tenants.use(...args));
  const tenants = new Tenants(
    createTenant,
    maxTenants,
    Math.min(tenantIdleMs, LONGEST_TIMER_MS),
    (id, tenant) => wakes.follow(id, tenant),
  );
  const running = new Set<Promise<unknown>>();

  const perform = async (job: Job<JobData>): Promise<JobResult> => {
    assertRunnable(job);
    await batchJobs();
    const { command, args, tenant } = job.data;
    const call = (target: ChildHost): Promise<unknown> =>
      target.commands.run(command, ...(unpack(args) as unknown[]));
    return {
      kind: 'result',
      value: await pack(
        await (tenant === undefined ? call(host) : tenants.use(tenant, command, call)),
        'result',
        instances,
      ),
    };
  };
  const answer = async (job: Job<JobData>): Promise<JobResult> => {
    const outcome = perform(job).catch((error) => failureOf(error, instances));
    running.add(outcome);
    return { ...(await outcome.finally(() => running.delete(outcome))), fingerprint: job.data.fingerprint };
  };

  const worker = await startWorker(options, settings, answer);
  await wakes.watch(worker.link);

  let closing: Promise<void> | undefined;
  const shutDown = async (): Promise<void> => {
    await worker.stop(running);
    await wakes.close();
    await tenants.close();
  };
  const close = (): Promise<void> => {
    closing ??= shutDown();
    return closing;
  };
  return { close, [Symbol.asyncDispose]: close };
}
