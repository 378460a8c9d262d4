import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'alcove/cluster';
import { Queue, QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';
import { startRedis } from '../../test/harness/redis.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, perCall } from '../rounds.js';

await using redis = await startRedis();
const workers = ['alcove', 'bare'].map((kind) => fork('bench/cluster/worker.js', [kind, redis.url]));
await Promise.all(workers.map((worker) => once(worker, 'message')));
const cluster = await connect({ redis: redis.url });
const connection = new Redis(redis.url, { maxRetriesPerRequest: null });
const [queue, events] = [new Queue('bare', { connection }), new QueueEvents('bare', { connection })];
await events.waitUntilReady();
for (const emitter of [queue, events]) emitter.setMaxListeners(0);

// `waitUntilFinished` needs the job to be there still.
const bare = async (...args) =>
  (await queue.add('add', args, { removeOnComplete: { count: 1000 } })).waitUntilFinished(events);
const perSecond = (add) => async () => 1e6 / (await perCall(add, 4000, 100));
const rates = await interleave(
  {
    ours: perSecond((...args) => cluster.run('work1.add', args, { tenant: 'one' })),
    theirs: perSecond(bare),
  },
  41,
  8,
);
report({
  measure: 'Cluster: one worker, 100 calls in flight',
  unit: 'calls/s',
  ...rates,
  peer: 'bare BullMQ, unsandboxed',
  atLeast: 0.8,
});

let tenants = 0;
const call = (tenant) => millisecondsOf(() => cluster.run('work1.add', [1, 1], { tenant }));
const firsts = await interleave({ ours: () => call(`new${++tenants}`), theirs: () => call('one') }, 21, 3);
report({
  measure: "Cluster: a tenant's first call on a worker",
  unit: 'ms',
  ...firsts,
  peer: 'a warm tenant',
});

const usedBytes = async () => Number(/used_memory:(\d+)/.exec(await connection.info('memory'))[1]);
const before = await usedBytes();
await perCall((a, b) => cluster.run('work1.add', [a, b], { key: `k${a}` }), 10_000, 100);
report({
  measure: 'Cluster: Redis memory for each kept key',
  unit: 'KB',
  ours: [((await usedBytes()) - before) / 10_000 / 1024],
});

await Promise.all([cluster.close(), events.close(), queue.close()]);
connection.disconnect();
for (const worker of workers) worker.kill('SIGKILL');
