// `turns.ts`, `job-store.ts` and `events.ts` read BullMQ's keys, which are no part of its public interface. This file
// runs them against the installed BullMQ, in a queue that it makes for that and removes again.
import { randomBytes } from 'node:crypto';
import { AlcoveError } from '@alcove/protocol';
import type { Worker } from 'bullmq';
import { EventReader } from './events.ts';
import { JobStore } from './job-store.ts';
import { JOB_FORMAT, type JobData, type JobResult } from './jobs.ts';
import type { RedisOptions } from './options.ts';
import { loadBullMq } from './peer.ts';
import { type LinkedQueue, openQueue } from './queue.ts';
import { Turns } from './turns.ts';

type Warn = (line: string) => void;

/** In the order in which they are added. `b1` is another tenant's, so its turn comes before that of `a2`. */
const IDS = ['a1', 'a2', 'b1'];
const IN_TURNS = ['a1', 'b1', 'a2'];
const RESULT: JobResult = { kind: 'result', value: 'null' };
const TOKEN = 'check';

/** A process has one BullMQ, so one check that passes is enough. */
let passed = false;

function assertHolds(holds: boolean, what: string): void {
  if (holds) return;
  throw new AlcoveError(
    'VERSION_MISMATCH',
    `The installed BullMQ keeps its queues in a way that Alcove does not know, so ${what}. Upgrade Alcove, or go back to an earlier BullMQ.`,
  );
}

async function runJobs(
  linked: LinkedQueue,
  worker: Worker<JobData, JobResult>,
  events: EventReader,
  warn: Warn,
): Promise<void> {
  const store = new JobStore(linked, warn);
  const jobs = IDS.map((id) => ({
    id,
    data: { format: JOB_FORMAT, command: 'check', args: '', tenant: id[0], attempts: 1 },
    ended: false,
  }));
  // Not through `store.add`, which waits for a replica to become a primary.
  for (const job of jobs) await store.addOnce(job);
  await new Turns(linked, warn).assign(jobs);
  assertHolds((await store.stateOf('a1')).exists, 'a call that waits would be taken for lost');

  const taken = [];
  while (taken.length < IDS.length) taken.push(await worker.getNextJob(TOKEN, { block: false }));
  await Promise.all(taken.map((job) => job?.moveToCompleted(RESULT, TOKEN, false)));
  assertHolds(taken.map((job) => job?.id).join() === IN_TURNS.join(), 'tenants would not take turns');

  const outcome = JSON.stringify(RESULT);
  assertHolds((await store.stateOf('a1')).result === outcome, 'a caller could not fetch an outcome');
  let heard = false;
  events.listen((batch) => {
    heard ||= batch.some(
      ({ name, jobId, detail }) => name === 'completed' && jobId === 'a1' && detail === outcome,
    );
  });
  await events.catchUp();
  assertHolds(heard, 'a caller would not hear of an outcome');

  await store.removeNow(IDS);
  const [completed, job] = await Promise.all([linked.queue.getCompletedCount(), linked.queue.getJob('a1')]);
  assertHolds(completed === 0 && !job, 'delivered outcomes would stay in Redis');
}

/** `obliterate` does not know the key of the turns, and an ACL may refuse it. So the known keys are deleted too. */
async function removeQueue({ queue, link }: LinkedQueue): Promise<void> {
  await queue.obliterate({ force: true }).catch(() => {});
  await link.client.del(...Object.values(queue.keys), ...['turns', ...IDS].map((name) => queue.toKey(name)));
}

async function check(options: RedisOptions, beside: LinkedQueue, warn: Warn): Promise<void> {
  const { Worker } = await loadBullMq();
  const name = `check-${randomBytes(9).toString('hex')}`;
  // Its keys start as those of the application's queue do, so they have its slot, and an ACL that allows one allows both.
  const prefix = beside.queue.qualifiedName;
  // A link of its own, because a worker's sends a command again for as long as Redis is a replica.
  const linked = await openQueue(options, { name, prefix, skipMetasUpdate: true });
  const { queue, link } = linked;
  const worker = new Worker<JobData, JobResult>(name, null, { connection: link.client, prefix });
  worker.on('error', () => {});
  let events: EventReader | undefined;
  let interrupted = false;
  link.client.once('close', () => {
    interrupted = true;
  });
  try {
    await link.inTime(worker.waitUntilReady());
    events = await EventReader.open(options, linked);
    await link.inTime(runJobs(linked, worker, events, warn));
  } catch (error) {
    const failure = link.errorFor(error);
    // A Redis that has restarted may have lost the jobs, which is no fault of BullMQ's.
    if (interrupted && failure.code === 'VERSION_MISMATCH')
      throw new AlcoveError('TIMEOUT', 'The connection to Redis broke.');
    throw failure;
  } finally {
    events?.close();
    await link.inTime(removeQueue(linked)).catch(() => {});
    const closed = Promise.allSettled([worker.close(true), queue.close()]);
    link.close();
    await closed;
  }
}

/**
 * Rejects if BullMQ has changed. If Redis does not take the check's jobs, as when it is full or a replica, that says
 * nothing about BullMQ, so this only warns.
 */
export async function checkBullMq(options: RedisOptions, beside: LinkedQueue, warn: Warn): Promise<void> {
  if (passed) return;
  try {
    await check(options, beside, warn);
    passed = true;
  } catch (error) {
    const { code, message } = beside.link.errorFor(error);
    if (code === 'VERSION_MISMATCH') throw error;
    warn(`Could not check that tenants take turns with the installed BullMQ. ${message}`);
  }
}
