import { inspect } from 'node:util';
import { connect, redisStorage } from 'alcove/cluster';
import { entryOf, test } from '../harness/cluster.js';
import { rejection } from '../harness/index.js';
import { LOOPBACK, PASSWORD } from '../harness/redis.js';

test('a call with a slip in its options is refused, and never runs in the root', async ({ rig, expect }) => {
  const { url } = await rig.redis();
  const ran = [];
  // One object may serve both sides, and may hold the application's own settings.
  const options = { redis: url, concurrency: 2, keyMs: 60_000, region: 'eu' };
  await rig.serve(options, (value) => ran.push(value));
  const cluster = await rig.connect(options);
  await cluster.run('run', ['right'], { tenant: 'acme', tenantName: 'Acme', traceId: 7 });
  for (const [rest, message] of [
    [[{ tennant: 'acme' }], '`run` has no option "tennant". Did you mean "tenant"?'],
    [[{ tenantId: 'acme' }], 'Did you mean "tenant"?'],
    [[{ tenant: 'acme', idempotencyKey: 'k' }], 'Did you mean "key"?'],
    [[{ retries: 3 }], 'Did you mean "attempts"?'],
    [[{ tenant: '' }], '`tenant` must be a string that is not empty'],
    [[{ tenant: null }], '`tenant` must be a string that is not empty'],
    [['acme'], 'not a string'],
    [[Promise.resolve({ tenant: 'acme' })], 'not a promise'],
    [[{}, { tenant: 'acme' }], 'would ignore an argument'],
  ])
    await expect(cluster.run('run', ['wrong'], ...rest)).rejects.toThrow(message);
  await expect(cluster.run('run', { tenant: 'acme' })).rejects.toThrow('an array of its arguments');
  await cluster.run('run', ['last']);
  expect(ran).toEqual(['right', 'last']);
});

test('a slip is refused before anything is written, and no password is shown', async ({ rig, expect }) => {
  const { url, port, admin } = await rig.redis();
  const server = { host: LOOPBACK, port, password: PASSWORD };
  const nodes = [{ host: LOOPBACK, port }];
  for (const [attempt, message] of [
    [() => rig.connect({ redis: url, queueName: 'mine' }), 'Did you mean "queue"?'],
    [() => rig.connect({ redis: url, tenant: 'acme' }), 'Give it to each `run`'],
    [() => connect(url), 'not a string'],
    [() => rig.connect({ redis: { url } }), 'must be a URL'],
    [() => rig.connect({ redis: admin }), 'must be a URL'],
    [() => rig.connect({ redis: url, instances: 'JSON' }), "'fields' or 'json'"],
    [() => rig.serve({ redis: url, maxTenant: 5 }), 'Did you mean "maxTenants"?'],
    [
      () => rig.serve({ redis: url, createTenant: undefined, makeTenant() {} }),
      'Did you mean "createTenant"?',
    ],
    [async () => redisStorage(url, { prefix: 'mine' }), 'Did you mean "queue"?'],
    [() => entryOf(rig.storage({ ...server, database: 3 })).set('a'), 'Did you mean "db"?'],
    [() => rig.connect({ redis: { ...server, ssl: true } }), 'Did you mean "tls"?'],
    [() => rig.connect({ redis: { nodes, redisOption: server } }), 'Did you mean "redisOptions"?'],
    [
      () => rig.connect({ redis: { nodes, redisOptions: { pasword: PASSWORD } } }),
      'Did you mean "password"?',
    ],
  ]) {
    const error = await rejection(attempt());
    expect([error.name, error.message]).toEqual(['TypeError', expect.stringContaining(message)]);
    expect(inspect(error)).not.toContain(PASSWORD);
  }
  expect(await admin.dbsize()).toBe(0);
  await entryOf(rig.storage({ ...server, sentinelTLS: {}, connectionName: 'mine' })).set('a');
  expect(await admin.dbsize()).toBeGreaterThan(0);
});

test('a tenant whose `createTenant` returns no host runs nothing', async ({ rig, expect }) => {
  const { url } = await rig.redis();
  await rig.serve({ redis: url, createTenant() {} });
  const cluster = await rig.connect({ redis: url });
  expect(await cluster.run('run', ['root'])).toBe('root');
  await expect(cluster.run('run', [], { tenant: 'acme' })).rejects.toThrow('must return a host');
});
