import { readFileSync } from 'node:fs';
import { QueueEvents } from 'bullmq';
import Decimal from 'decimal.js';
import { describe } from 'vitest';
import { test } from '../harness/cluster.js';
import { rejection } from '../harness/index.js';

const range = (length) => Array.from({ length }, (_, n) => n);
const usedBytes = async (admin) => Number(/used_memory:(\d+)/.exec(await admin.info('memory'))[1]);

/** BullMQ's priorities of the jobs that wait, in their order. */
async function waitingTurns(admin) {
  const scores = (await admin.zrange('bull:alcove:prioritized', 0, -1, 'WITHSCORES')).flat();
  return scores.filter((_, index) => index % 2 === 1).map((score) => Math.floor(score / 2 ** 32));
}

/** How many waiting jobs have a turn that is low, and so not the one that they were added with. */
const withEarlyTurn = async (admin) => (await waitingTurns(admin)).filter((turn) => turn < 1000).length;

describe.concurrent('outcomes', () => {
  test.for([
    ['', {}],
    [', even if its job is past keyMs', { keyMs: 20 }],
  ])(
    'a call whose event never arrives gets its outcome and runs once%s',
    async ([, options], { rig, expect }) => {
      const redis = await rig.redis();
      const relay = await rig.relay(redis.port);
      relay.dropsAnswers = ({ sent }) => sent.includes('BLOCK');
      const runs = [];
      await rig.serve({ redis: redis.url, ...options }, (name) => runs.push(name) && name);
      const cluster = await rig.connect({ redis: relay.url });
      const calls = Object.entries({ again: { attempts: 3 }, keyed: { key: 'k' }, once: {} });
      const names = calls.map(([name]) => name);
      expect(await Promise.all(calls.map(([name, given]) => cluster.run('run', [name], given)))).toEqual(
        names,
      );
      expect(runs.sort()).toEqual(names);
    },
  );

  test('a call whose event has been trimmed away gets its outcome and runs once', async ({ rig, expect }) => {
    const redis = await rig.redis();
    const relay = await rig.relay(redis.port);
    relay.dropsAnswers = ({ sent }) => sent.includes('BLOCK');
    let runs = 0;
    await rig.serve({ redis: redis.url }, () => ++runs);
    const call = (await rig.connect({ redis: relay.url })).run('run', [], { attempts: 3 });
    await expect.poll(() => redis.admin.exists('bull:alcove:completed', 'bull:alcove:active')).toBe(1);
    await expect.poll(() => redis.admin.exists('bull:alcove:active')).toBe(0);
    await redis.admin.xtrim('bull:alcove:events', 'MAXLEN', 0);
    expect([await call, runs]).toEqual([1, 1]);
  });

  test('two callers that wait for one key both get its outcome', async ({ rig, expect }) => {
    const redis = await rig.redis();
    const callers = [await rig.connect({ redis: redis.url }), await rig.connect({ redis: redis.url })];
    const calls = callers.map((cluster) => cluster.run('run', [], { key: 'k' }));
    await expect.poll(() => redis.admin.get('bull:alcove:id')).toBe('2');
    let runs = 0;
    await rig.serve({ redis: redis.url }, () => String(++runs).repeat(1000));
    expect(await Promise.all(calls)).toEqual(['1'.repeat(1000), '1'.repeat(1000)]);
  });

  test.for([
    [40, 500_000],
    [600, 3000],
  ])('%i delivered results of %i bytes leave nothing in Redis', async ([count, size], { rig, expect }) => {
    const { url, admin } = await rig.redis({ settings: ['maxmemory 12mb'] });
    const worker = await rig.serve({ redis: url }, () => 'x'.repeat(size));
    const cluster = await rig.connect({ redis: url });
    for (const _ of range(count)) expect((await cluster.run('run')).length).toBe(size);
    await Promise.all([cluster.close(), worker.close()]);
    expect(await admin.keys('bull:alcove:*.*')).toEqual([]);
    expect(await admin.memory('USAGE', 'bull:alcove:events', 'SAMPLES', 0)).toBeLessThan(50_000);
  });

  test('workers remove old events that no caller has removed', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    const ids = [3_600_000, 1000].map((age) => `${Date.now() - age}-0`);
    for (const id of ids) await admin.xadd('bull:alcove:events', id, 'event', 'completed');
    await rig.serve({ redis: url, keyMs: 50 });
    await expect.poll(async () => (await admin.xrange('bull:alcove:events', '-', '+'))[0][0]).toBe(ids[1]);
  });

  test('a Redis that becomes full refuses only calls that then never run', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    const cluster = await rig.connect({ redis: url });
    await admin.config('SET', 'maxmemory', (await usedBytes(admin)) + 2_000_000);
    const calls = range(100).map((n) => cluster.run('run', [n, 'x'.repeat(50_000)]));
    const outcomes = Promise.allSettled(calls);
    expect(await rejection(calls.at(-1))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('OOM'),
    });
    await admin.config('SET', 'maxmemory', 0);
    const runs = [];
    await rig.serve({ redis: url }, (n) => runs.push(n) && n);
    const answered = (await outcomes).filter(({ status }) => status === 'fulfilled');
    expect(answered.length).toBeGreaterThan(0);
    expect(runs.sort()).toEqual(answered.map(({ value }) => value).sort());
  });

  test('jobs that the first release has queued run, and their outcomes are where it looks', async ({
    rig,
    expect,
  }) => {
    const { url, admin } = await rig.redis();
    const commands = JSON.parse(readFileSync(new URL('../fixtures/jobs-1/queue.json', import.meta.url)));
    for (const command of commands) await admin.call(...command);
    const connection = { ...admin.options, maxRetriesPerRequest: null };
    const events = rig.closed(new QueueEvents('alcove', { connection, lastEventId: '0-0' }));
    const heard = [];
    events.on('completed', ({ returnvalue }) => heard.push(returnvalue));
    await rig.serve({ redis: url, concurrency: 1 });
    await expect
      .poll(() => heard.toSorted((a, b) => (a.value < b.value ? -1 : 1)))
      .toEqual([
        { kind: 'result', value: '"first"' },
        { kind: 'result', value: '"keyed"', fingerprint: expect.stringMatching(/^\w{64}$/) },
        { kind: 'result', value: '"second"' },
        { kind: 'result', value: '{"text":"a\\nb","bytes":[10,"Uint8Array",0]}\nAQID' },
      ]);
    expect(await admin.keys('bull:alcove:*.*')).toEqual([]);
    const cluster = await rig.connect({ redis: url });
    await expect(cluster.run('run', ['keyed'], { tenant: 'acme', key: 'k' })).resolves.toBe('keyed');
    await expect(cluster.run('run', ['other'], { tenant: 'acme', key: 'k' })).rejects.toMatchObject({
      code: 'DUPLICATE',
    });
  });
});

describe.concurrent('turns', () => {
  test.for([
    ['the same four tenants', (loop) => `busy${loop}`],
    ['ever new tenants', (loop, round) => `new${loop}-${round}`],
  ])('a backlog is served while %s keep the queue from emptying', async ([, tenantOf], { rig, expect }) => {
    const { url, admin } = await rig.redis();
    const [busy, late] = [await rig.connect({ redis: url }), await rig.connect({ redis: url })];
    const order = [];
    let ended = false;
    // Each call lasts until three loops have a call waiting beside the rest of the backlog.
    await rig.serve({ redis: url, concurrency: 1 }, async (name) => {
      order.push(name);
      while (!ended && (await withEarlyTurn(admin)) < 6 - order.filter((one) => one === 'late').length);
    });
    const loops = range(4).map(async (loop) => {
      for (let round = 0; !ended; round++) await busy.run('run', ['busy'], { tenant: tenantOf(loop, round) });
    });
    await Promise.all(range(3).map(() => late.run('run', ['late'], { tenant: 'late' })));
    ended = true;
    await Promise.all(loops);
    expect(order.lastIndexOf('late')).toBeLessThan(30);
  });

  test('a backlog that is spread over callers gets one share', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    const callers = await Promise.all(range(3).map(() => rig.connect({ redis: url })));
    const send = (cluster, tenant) => range(10).map(() => cluster.run('run', [tenant], { tenant }));
    const calls = callers.flatMap((cluster) => send(cluster, 'heavy'));
    await expect.poll(() => withEarlyTurn(admin)).toBe(30);
    calls.push(...send(callers[0], 'light'));
    await expect.poll(() => withEarlyTurn(admin)).toBe(40);
    const order = [];
    await rig.serve({ redis: url, concurrency: 1 }, (tenant) => order.push(tenant));
    await Promise.all(calls);
    expect(order.slice(0, 20)).toEqual(range(10).flatMap(() => ['heavy', 'light']));
  });

  test('turns are numbered afresh before they run out, and keep their order', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    const cluster = await rig.connect({ redis: url });
    const send = (tenant) => cluster.run('run', [tenant], { tenant });
    const calls = [send('a'), send('a')];
    await expect.poll(() => waitingTurns(admin)).toEqual([1, 3]);
    // As if the queue had not been empty for 400,000 turns.
    const aging = admin.multi().zincrby('bull:alcove:turns', 400_000, 'a');
    for (const id of await admin.zrange('bull:alcove:prioritized', 0, -1))
      aging.zincrby('bull:alcove:prioritized', 400_000 * 2 ** 32, id);
    await aging.exec();
    calls.push(send('b'), send('a'));
    await expect.poll(() => waitingTurns(admin)).toEqual([1, 2, 3, 5]);
    const order = [];
    await rig.serve({ redis: url, concurrency: 1 }, (tenant) => order.push(tenant));
    await Promise.all(calls);
    expect(order).toEqual(['a', 'b', 'a', 'a']);
  });
});

test('arguments and results cross as `instances` says, with buffers and URLs', async ({ rig, expect }) => {
  const { url: redis } = await rig.redis();
  const { lines } = await rig.serve({ redis }, (...args) => [...args, new Decimal(2)]);
  const cluster = await rig.connect({ redis, instances: 'json' });
  const [decimal, bytes, url, unset] = await cluster.run('run', [
    new Decimal('0.1'),
    Buffer.from('hi'),
    new URL('a:b'),
  ]);
  expect([decimal, bytes.toString(), url.href, unset.d]).toEqual(['0.1', 'hi', 'a:b', [2]]);
  expect(lines).toEqual([expect.stringContaining('An instance of Decimal was sent as its own fields')]);
});
