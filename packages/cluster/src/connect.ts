import { createHash } from 'node:crypto';
import {
  AlcoveError,
  type CommandArguments,
  type CommandId,
  type CommandResult,
  type OptionKeys,
  quote,
  refuseExtra,
  refuseSlips,
} from '@alcove/protocol';
import type { InstanceOptions } from '@alcove/rpc';
import { Calls } from './calls.ts';
import { checkBullMq } from './check-bullmq.ts';
import { EventReader } from './events.ts';
import { JobStore } from './job-store.ts';
import {
  instanceOptions,
  JOB_FORMAT,
  type JobData,
  type JobResult,
  outcomeOf,
  type PackOptions,
  pack,
} from './jobs.ts';
import { assertCount, REDIS_KEYS, type RedisOptions } from './options.ts';
import { openQueue } from './queue.ts';
import { Turns } from './turns.ts';

export type ConnectOptions = RedisOptions & PackOptions;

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

const CONNECT_KEYS: OptionKeys<ConnectOptions> = { ...REDIS_KEYS, instances: true };

/** A call whose `tenant` is not read would run in the worker's own host, on shared data. */
const RUN_KEYS: OptionKeys<RunOptions> = {
  tenant: /^ten+[ae]nt/i,
  key: /^(idempoten|dedup)/i,
  attempts: /^(max_?)?(attempts|retries|tries)$/i,
};

/** The most events that Redis keeps. A call makes four, and a caller that reconnects reads on from its last. */
const EVENTS = 50_000;

function hash(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}

async function jobOf(
  command: string,
  args: unknown,
  { tenant, key, attempts = 1 }: RunOptions,
  instances: InstanceOptions,
): Promise<JobData> {
  if (typeof command !== 'string' || !Array.isArray(args))
    throw new TypeError('`run` takes a command and an array of its arguments.');
  for (const [name, value] of Object.entries({ tenant, key })) {
    if (value !== undefined && (typeof value !== 'string' || value === ''))
      throw new TypeError(`\`${name}\` must be a string that is not empty.`);
  }
  assertCount('attempts', attempts);
  const packed = await pack(args, 'arguments', instances);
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
 * Gives a way to run commands on whichever worker is free. It rejects, and leaves nothing open, if Redis is out of
 * reach or does not let it use the queue.
 *
 * Alcove reads BullMQ's own keys, which a later BullMQ could change. So the first `connect` or `serve` in a process runs
 * three jobs through a queue of its own, `bull:<queue>:check-…`, and rejects with `VERSION_MISMATCH` if BullMQ has changed.
 * If Redis refuses those jobs, as when it is full or a replica, the start goes on with a warning, and the next one checks
 * again. A caller also warns when Redis refuses to assign tenants' turns. Its warnings go to `console.warn`.
 *
 * @example
 * const cluster = await connect({ redis: process.env.REDIS_URL });
 * await cluster.run('markdown.render', ['# Hi'], { tenant: 'acme', attempts: 3 });
 */
export async function connect(options: ConnectOptions): Promise<Cluster> {
  refuseSlips(options, '`connect`', CONNECT_KEYS);
  if ((options as RunOptions)?.tenant !== undefined)
    throw new TypeError('`connect` would ignore `tenant`. Give it to each `run`.');
  const instances = instanceOptions(options, (line) => console.warn(line));
  const linked = await openQueue(options, { streams: { events: { maxLen: EVENTS } } });
  const { queue, link } = linked;
  const warn = (line: string): void => console.warn(`[alcove] ${line}`);
  const events = await checkBullMq(options, linked, warn)
    .then(() => EventReader.open(options, linked))
    .catch((error) => {
      link.close();
      throw error;
    });
  const calls = new Calls(new JobStore(linked, warn), new Turns(linked, warn), events);
  const underWay = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  const run = async (
    command: string,
    args: unknown,
    runOptions: RunOptions,
    extra: unknown[],
  ): Promise<unknown> => {
    refuseSlips(runOptions, '`run`', RUN_KEYS);
    refuseExtra(extra, '`run`', 'a command, a list of arguments, and options');
    if (closing) throw new AlcoveError('PLUGIN_STOPPED', 'This connection to the cluster has been closed.');
    const job = await jobOf(command, args, runOptions, instances);
    const { key } = runOptions;
    await link.ready();
    const id = key === undefined ? undefined : `key-${hash(job.tenant ?? null, key)}`;
    const result: JobResult = JSON.parse(await calls.add(job, id));
    if (result.fingerprint === job.fingerprint) return outcomeOf(result);
    throw new AlcoveError(
      'DUPLICATE',
      `The key ${quote(key as string)} was used for another command or other arguments. Use a new key.`,
    );
  };
  const shutDown = async (): Promise<void> => {
    await Promise.allSettled(underWay);
    await calls.close();
    await link.inTime(queue.close()).catch(() => {});
    link.close();
  };
  const close = (): Promise<void> => {
    closing ??= shutDown();
    return closing;
  };
  return {
    close,
    [Symbol.asyncDispose]: close,
    run(command, args, runOptions = {}, ...extra: unknown[]) {
      const call: Promise<unknown> = run(command, args ?? [], runOptions, extra).finally(() =>
        underWay.delete(call),
      );
      underWay.add(call);
      return call as Promise<never>;
    },
  };
}
