import { createHash, randomBytes } from 'node:crypto';
import {
  AlcoveError,
  type CommandArguments,
  type CommandId,
  type CommandResult,
  quote,
} from '@alcove/protocol';
import { Calls } from './calls.ts';
import { JOB_FORMAT, type JobData, type JobResult, outcomeOf, pack, QUEUE } from './jobs.ts';
import { assertCount, connectedLink, peer, type RedisOptions } from './redis.ts';

export type ConnectOptions = RedisOptions;

export interface RunOptions {
  /** The child host to run in. Without it, the call runs in the worker's own host. */
  tenant?: string;
  /** A later call of this tenant with the same key gets this one's outcome, and does not run. */
  key?: string;
  /** How often the call may be started, if its workers die. The default is 1. A plugin's error is never retried. */
  attempts?: number;
}

export interface Cluster extends AsyncDisposable {
  /** Arguments and results are data: a function or a stream is refused. */
  run<Id extends CommandId>(
    command: Id,
    args?: CommandArguments<Id>,
    options?: RunOptions,
  ): Promise<CommandResult<Id>>;
  /** Takes no more calls, and waits for those under way. */
  close(): Promise<void>;
}

/** How many of the queue's events Redis keeps. A call makes four, and a caller that reconnects reads on from its last. */
const EVENTS = 50_000;

/** The queue's events that a caller listens to. */
const HEARD: unknown[] = ['completed', 'failed', 'error'];

function hash(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}

async function jobOf(
  command: string,
  args: unknown,
  { tenant, key, attempts = 1 }: RunOptions,
): Promise<JobData> {
  if (typeof command !== 'string' || !Array.isArray(args))
    throw new TypeError('`run` takes a command and an array of its arguments.');
  for (const [name, value] of Object.entries({ tenant, key })) {
    if (value !== undefined && (typeof value !== 'string' || value === ''))
      throw new TypeError(`\`${name}\` must be a string that is not empty.`);
  }
  assertCount('attempts', attempts);
  const packed = await pack(args, 'arguments');
  return {
    format: JOB_FORMAT,
    command,
    args: packed,
    tenant,
    attempts,
    fingerprint: key === undefined ? undefined : hash(command, packed),
  };
}

/**
 * Gives a way to run commands on whichever worker is free.
 *
 * @example
 * const cluster = await connect({ redis: process.env.REDIS_URL });
 * await cluster.run('markdown.render', ['# Hi'], { tenant: 'acme', attempts: 3 });
 */
export async function connect(options: ConnectOptions): Promise<Cluster> {
  const { Queue, QueueEvents } = await peer(import('bullmq'));
  const { queue: name = QUEUE } = options;
  // An `add` that was sent twice could start a call again that has already run.
  const link = await connectedLink(options, false);
  const [[seconds], listening] = await link
    .inTime(link.client.time())
    .then(async (time) => [time, await connectedLink(options)] as const)
    .catch((error) => {
      link.close();
      throw error;
    });
  const queue = new Queue<JobData, JobResult>(name, {
    connection: link.client,
    streams: { events: { maxLen: EVENTS } },
  });
  const calls = new Calls(queue, link, () => listening.online);
  // From a time, not from "now": the first read may start after the first call has ended.
  const events = new QueueEvents(name, {
    connection: listening.client,
    lastEventId: `${Number(seconds) * 1000 - 1}-0`,
  });
  // BullMQ emits each event again under a name with the job's id, and looking those up is a tenth of a caller's work.
  const emit = events.emit.bind(events);
  events.emit = (event, ...details) => HEARD.includes(event) && emit(event, ...details);
  events.on('completed', ({ jobId, returnvalue }) =>
    calls.complete(jobId, returnvalue as unknown as JobResult),
  );
  events.on('failed', ({ jobId, failedReason }) =>
    calls.fail(
      jobId,
      new AlcoveError('PLUGIN_CRASHED', `The worker could not finish the call: ${failedReason}`),
    ),
  );
  // These repeat what the links report, and may hold the password.
  queue.on('error', () => {});
  events.on('error', () => {});

  const underWay = new Set<Promise<unknown>>();
  // Redis writes a job's id a dozen times, so it is short.
  const caller = randomBytes(9).toString('base64url');
  let jobs = 0;
  let closing: Promise<void> | undefined;

  const run = async (command: string, args: unknown, runOptions: RunOptions): Promise<unknown> => {
    if (closing) throw new AlcoveError('PLUGIN_STOPPED', 'This connection to the cluster has been closed.');
    const job = await jobOf(command, args, runOptions);
    const { key } = runOptions;
    await link.ready();
    const result = await calls.add(
      key === undefined ? `${caller}.${(jobs++).toString(36)}` : `key-${hash(job.tenant ?? null, key)}`,
      job,
    );
    if (result.fingerprint === job.fingerprint) return outcomeOf(result);
    throw new AlcoveError(
      'DUPLICATE',
      `The key ${quote(key as string)} was used for another command or other arguments. Use a new key.`,
    );
  };
  const shutDown = async (): Promise<void> => {
    await Promise.allSettled(underWay);
    calls.close();
    await link.inTime(Promise.all([events.close(), queue.close()])).catch(() => {});
    link.close();
    listening.close();
  };
  const close = (): Promise<void> => {
    closing ??= shutDown();
    return closing;
  };
  return {
    close,
    [Symbol.asyncDispose]: close,
    run(command, args, runOptions = {}) {
      const call: Promise<unknown> = run(command, args ?? [], runOptions).finally(() =>
        underWay.delete(call),
      );
      underWay.add(call);
      return call as Promise<never>;
    },
  };
}
