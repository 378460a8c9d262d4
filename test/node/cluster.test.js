import { once } from 'node:events';
import { inspect } from 'node:util';
import { AlcoveError } from 'alcove';
import { connect, redisStorage, serve } from 'alcove/cluster';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { inside, plugin, probe, rejection, sleep, start } from '../harness/index.js';
import { launch } from '../harness/processes.js';
import { PASSWORD, startRedis } from '../harness/redis.js';
import { FORMAT_1 } from '../harness/stored-values.js';

/** Closes it after the test, in reverse order. */
function closed(resource) {
  onTestFinished(() => (resource.stop ?? resource.close ?? resource.disconnect).call(resource));
  return resource;
}

const capabilities = { services: ['*'], storage: true };

/** One worker in this process. `gate(name)` is a host service, so a test can see calls and hold them up. */
async function setUp({ gate = () => {}, appendOnly, offlineMs, ...options } = {}) {
  const redis = closed(await startRedis({ appendOnly }));
  const providers = [{ provide: 'gate', useValue: gate }];
  const host = await start([probe({ capabilities })], { providers, grant: capabilities });
  const lines = [];
  const settings = { redis: redis.url, offlineMs };
  const worker = closed(
    await serve(host, { ...settings, logger: { log: (line) => lines.push(line) }, ...options }),
  );
  const cluster = closed(await connect(settings));
  const run = (code, args = [], runOptions) => cluster.run('probe.run', [String(code), ...args], runOptions);
  const pass = (name, runOptions) => run((ctx, given) => ctx.resolve('gate')(given), [name], runOptions);
  return {
    redis,
    host,
    worker,
    cluster,
    run,
    pass,
    lines,
    client: closed(new Redis(redis.url).on('error', () => {})),
  };
}

/** The jobs without a key. Their ids have a dot, and their locks a further colon. */
const jobsIn = async (client) =>
  (await client.keys('bull:alcove:*.*')).filter((key) => !key.endsWith(':lock'));

const countCalls = () => Object.assign(globalThis, { calls: (globalThis.calls ?? 0) + 1 }).calls;

test('data and errors arrive as from a local call, and a function or stream is refused by name', async () => {
  const { cluster, run } = await setUp();
  await expect(cluster.run('probe.echo', [FORMAT_1.value])).resolves.toEqual(FORMAT_1.value);
  const own = await rejection(
    run(() =>
      Promise.reject(Object.assign(new Error('no', { cause: 1 }), { name: 'AlcoveError', code: 'E_OWN' })),
    ),
  );
  expect(own).not.toBeInstanceOf(AlcoveError);
  expect(own).toMatchObject({ message: 'no', code: 'E_OWN', cause: 1, plugin: 'probe' });
  const missing = await rejection(cluster.run('absent'));
  expect([missing instanceof AlcoveError, missing.code]).toEqual([true, 'NOT_FOUND']);
  await expect(cluster.run('probe.echo', [{ onDone() {} }])).rejects.toThrow(
    'arguments[0].onDone is a function',
  );
  await expect(run(() => new Response('').body)).rejects.toThrow('result is a ReadableStream');
});

test('a worker runs a job of format 1, and refuses a later format', async () => {
  const { client } = await setUp();
  const queue = closed(new Queue('alcove', { connection: client }));
  const outcome = async (format) => {
    const args = '[0,{"text":"a\\nb","bytes":[10,"Uint8Array",0],"none":[9,1]}]\nAQID\n';
    const { id } = await queue.add(
      'call',
      { format, command: 'probe.echo', args, attempts: 1 },
      { removeOnComplete: false },
    );
    await expect.poll(() => queue.getJobState(id)).toBe('completed');
    return (await queue.getJob(id)).returnvalue;
  };
  await expect(outcome(1)).resolves.toEqual({
    kind: 'result',
    value: '{"text":"a\\nb","bytes":[10,"Uint8Array",0],"none":[9,1]}\nAQID\n',
  });
  await expect(outcome(2)).resolves.toEqual({
    kind: 'runtime',
    value: expect.stringContaining('VERSION_MISMATCH'),
  });
});

test("a plugin's error is not retried, and finished jobs are cleared away", async () => {
  let runs = 0;
  const { pass, client } = await setUp({ gate: () => Promise.reject(new Error(`run ${++runs}`)) });
  await expect(pass('a', { attempts: 3 })).rejects.toThrow('run 1');
  await expect.poll(() => jobsIn(client)).toEqual([]);
  expect(runs).toBe(1);
});

test('the same key gives the same outcome without a second run, for keyMs', async () => {
  let runs = 0;
  const { redis, pass, client } = await setUp({ gate: () => ++runs, keyMs: 5000 });
  await expect(Promise.all([pass('a', { key: 'k' }), pass('a', { key: 'k' })])).resolves.toEqual([1, 1]);
  const other = closed(await connect({ redis: redis.url }));
  await expect(
    other.run('probe.run', [String((ctx, given) => ctx.resolve('gate')(given)), 'a'], { key: 'k' }),
  ).resolves.toBe(1);
  await expect(pass('b', { key: 'k' })).rejects.toMatchObject({ code: 'DUPLICATE' });
  await expect(pass('a', { key: 'k', tenant: 't' })).resolves.toBe(2);
  await expect.poll(() => client.keys('bull:alcove:key-*')).toEqual([]);
  await expect(pass('a', { key: 'k' })).resolves.toBe(3);
});

test('tenants stay warm, apart from each other, and are evicted past the cap, but not under a call', async () => {
  const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()];
  const { run, pass } = await setUp({ maxTenants: 2, gate: () => entered.resolve() ?? release.promise });
  const count = (tenant) => run(countCalls, [], { tenant });
  const counts = [];
  for (const tenant of ['a', 'a', 'b', 'a', 'c', 'a', 'b']) counts.push(await count(tenant));
  expect(counts).toEqual([1, 2, 1, 3, 1, 4, 1]);
  const held = pass('held', { tenant: 'a' });
  await entered.promise;
  for (const tenant of ['d', 'e']) await count(tenant);
  release.resolve('whole');
  await expect(held).resolves.toBe('whole');
});

test("the application's function makes a tenant, again after it was idle or failed", async () => {
  const children = [];
  let failing = true;
  const createTenant = (id) => {
    if (failing) throw new Error(`no account ${id}`);
    return children[
      children.push(host.createChildHost({ id, providers: [{ provide: 'gate', useValue: () => id }] })) - 1
    ];
  };
  const { host, pass } = await setUp({ createTenant, tenantIdleMs: 50 });
  await expect(pass('', { tenant: 'acme' })).rejects.toThrow('no account acme');
  failing = false;
  await expect(pass('', { tenant: 'acme' })).resolves.toBe('acme');
  await expect.poll(() => children[0].commands.list()).toEqual([]);
  await pass('', { tenant: 'acme' });
  expect(children).toHaveLength(2);
});

test("one tenant's backlog does not starve another", async () => {
  const [order, release] = [[], Promise.withResolvers()];
  const { pass, client } = await setUp({
    concurrency: 2,
    gate: (name) => order.push(name) && release.promise,
  });
  const calls = [
    ...Array.from({ length: 100 }, () => pass('heavy', { tenant: 'heavy' })),
    pass('light', { tenant: 'light' }),
  ];
  // All but the two that run have their turns.
  await expect.poll(() => client.zcount('bull:alcove:prioritized', 0, 1000 * 2 ** 32)).toBe(99);
  await expect.poll(() => order.length).toBe(2);
  release.resolve();
  await Promise.all(calls);
  const events = await client.xrange('bull:alcove:events', '-', '+');
  const ids = (event) => events.filter(([, fields]) => fields[1] === event).map(([, fields]) => fields[3]);
  expect(ids('active').indexOf(ids('added').at(-1))).toBeLessThan(4);
  expect(order).toContain('light');
});

test('close drains on both sides', async () => {
  const entered = Promise.withResolvers();
  const { worker, cluster, pass } = await setUp({
    gate: () => entered.resolve() ?? sleep(300).then(() => 'done'),
  });
  const call = pass('a', { tenant: 't' });
  await entered.promise;
  await Promise.all([worker.close(), cluster.close()]);
  await expect(call).resolves.toBe('done');
  await expect(pass('a')).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('without Redis a call fails in bounded time, both sides recover, and no password is shown', async () => {
  const entered = Promise.withResolvers();
  const { redis, pass, lines } = await setUp({
    offlineMs: 1000,
    gate: (name) => (name === 'held' ? (entered.resolve() ?? sleep(500)) : name),
  });
  const wrong = rejection(connect({ redis: redis.url.replace(PASSWORD, `${PASSWORD}!`), offlineMs: 1000 }));
  expect((await wrong).message).toContain('WRONGPASS');
  const held = rejection(pass('held'));
  await entered.promise;
  await redis.kill();
  const errors = await Promise.all([
    held,
    rejection(pass('new')),
    rejection(connect({ redis: redis.url, offlineMs: 200 })),
    wrong,
  ]);
  for (const error of errors)
    expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('was out of reach') });
  await redis.start();
  await expect.poll(() => pass('back').catch(() => {})).toBe('back');
  await expect
    .poll(() => lines)
    .toEqual([expect.stringContaining('out of reach'), expect.stringContaining('is back')]);
  expect(inspect([errors, lines], { depth: 9, showHidden: true })).not.toContain(PASSWORD);
});

test('a call that Redis has lost is sent again if attempts allows, and otherwise rejects', async () => {
  const { redis, host, worker, pass, client } = await setUp({ gate: (name) => name });
  await worker.close();
  const [single, again] = [rejection(pass('once')), pass('again', { attempts: 2 })];
  await expect.poll(async () => (await jobsIn(client)).length).toBe(2);
  await client.flushall();
  closed(await serve(host, { redis: redis.url }));
  expect(await single).toMatchObject({
    code: 'PLUGIN_CRASHED',
    message: expect.stringContaining('no longer has the call'),
  });
  await expect(again).resolves.toBe('again');
});

test('redisStorage is the same on every worker, with one quota, expiry, and format 1', async () => {
  const redis = closed(await startRedis());
  const hostWith = (limits) =>
    start([probe({ capabilities })], {
      storage: closed(redisStorage(redis.url)),
      grant: capabilities,
      limits,
    });
  const [one, two] = [await hostWith({ storageBytes: 100 }), await hostWith({ storageBytes: 100 })];
  const set = (host, ...args) => inside(host, (ctx, ...given) => ctx.storage.set(...given), ...args);
  const get = (host, key) => inside(host, (ctx, name) => ctx.storage.get(name), key);
  await set(one, 'a', 'x'.repeat(92));
  await expect(set(two, 'a', 'x'.repeat(93))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(get(two, 'a')).resolves.toHaveLength(92);
  await set(two, 'a', 0, { ttlMs: 20 });
  await sleep(40);
  const racing = await Promise.allSettled([set(one, 'é\0', 'x'.repeat(85)), set(two, 'b', 'x'.repeat(87))]);
  expect(racing.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  await expect(
    inside(one, async (ctx) => Promise.all((await ctx.storage.keys()).map(ctx.storage.delete))),
  ).resolves.toHaveLength(1);
  const client = closed(new Redis(redis.url));
  expect(await client.keys('*')).toEqual([]);

  const [prefix, bytes] = ['alcove:storage:1:["probe"]', Buffer.from(FORMAT_1.base64, 'base64')];
  await client
    .multi()
    .hset(`${prefix}:values`, 'k', bytes)
    .hset(`${prefix}:sizes`, 'k', bytes.length + 1)
    .set(`${prefix}:bytes`, bytes.length + 1)
    .exec();
  await expect(get(one, 'k')).resolves.toEqual(FORMAT_1.value);
});

async function startWorkers(redis, count) {
  const code =
    "export const initialize = (ctx) => ctx.commands.register('square', (n, ms = 5) => (ms > 5 && ctx.log('slow'), new Promise((done) => setTimeout(done, ms, n * n))));";
  const folder = await plugin('squares', code);
  const workers = Array.from({ length: count }, () =>
    launch(process.execPath, ['dist/node/cli.js', 'worker', folder, '--redis', redis.url]),
  );
  await Promise.all(workers.map(({ stdout }) => once(stdout, 'data')));
  return workers;
}

test.each([
  ['one of two workers is killed', (_redis, [worker]) => worker.kill('SIGKILL')],
  ['Redis is killed and started again', (redis) => redis.kill().then(redis.start)],
])('2,000 calls get their right answers while %s', { timeout: 120_000 }, async (_case, disturb) => {
  const redis = closed(await startRedis());
  const workers = await startWorkers(redis, 2);
  const cluster = closed(await connect({ redis: redis.url }));
  let answered = 0;
  const numbers = Array.from({ length: 2000 }, (_, n) => n);
  const call = async (n) => {
    const square = await cluster.run('square', [n], { attempts: 3, tenant: `t${n % 3}` });
    if (++answered === 500) await disturb(redis, workers);
    return square;
  };
  expect(await Promise.all(numbers.map(call))).toEqual(numbers.map((n) => n * n));
  workers[1].kill('SIGTERM');
  expect(await once(workers[1], 'exit')).toEqual([0, null]);
});

test('a call whose worker dies rejects when attempts allows no more', async () => {
  const redis = closed(await startRedis());
  const [doomed] = await startWorkers(redis, 1);
  const call = rejection(closed(await connect({ redis: redis.url })).run('square', [2, 20_000]));
  await once(doomed.stderr, 'data');
  doomed.kill('SIGKILL');
  await startWorkers(redis, 1);
  expect(await call).toMatchObject({
    code: 'PLUGIN_CRASHED',
    message: expect.stringContaining('`attempts` (1)'),
  });
});
