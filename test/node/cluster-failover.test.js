import { describe } from 'vitest';
import { entryOf, test } from '../harness/cluster.js';
import { rejection } from '../harness/index.js';
import { LOOPBACK, PASSWORD } from '../harness/redis.js';

const addressOf = ({ port }) => ({ host: LOOPBACK, port });

/** A worker, a caller and storage, all of which have been used once. */
async function useAll({ rig, expect }, redis, options = {}) {
  const worker = await rig.serve({ redis, deadMs: 2000, ...options });
  const cluster = await rig.connect({ redis, ...options });
  const storage = rig.storage(redis, options);
  const entry = entryOf(storage);
  await expect(cluster.run('run', ['before'], { tenant: 'acme', key: 'k' })).resolves.toBe('before');
  await entry.set('before');
  return { worker, cluster, storage, entry };
}

/** Resolves when the replica has all that the primary has now. */
async function replicated({ expect }, primary, replica) {
  await expect.poll(() => replica.admin.info('replication')).toContain('master_link_status:up');
  const offset = async ({ admin }) =>
    Number(/master_repl_offset:(\d+)/.exec(await admin.info('replication'))[1]);
  const wanted = await offset(primary);
  await expect.poll(() => offset(replica)).toBeGreaterThanOrEqual(wanted);
}

async function startPair(rig) {
  const primary = await rig.redis();
  return [primary, await rig.redis({ settings: [`replicaof ${LOOPBACK} ${primary.port}`] })];
}

/** What was stored is still there, and new work succeeds. */
async function expectRecovered({ expect }, { cluster, entry }) {
  await expect(entry.get()).resolves.toBe('before');
  await expect(entry.set('after')).resolves.toBe(true);
  await expect(cluster.run('run', ['after'], { attempts: 3 })).resolves.toBe('after');
  const reused = cluster.run('run', ['other'], { tenant: 'acme', key: 'k', attempts: 3 });
  await expect(reused).rejects.toMatchObject({ code: 'DUPLICATE' });
}

describe.concurrent('callers, workers and storage', () => {
  test('use a Redis Cluster, and follow a failover in it', async ({ rig, expect }) => {
    const context = { rig, expect };
    const nodes = await Promise.all([1, 2, 3].map(() => rig.redis({ clustered: true })));
    const [first, second, replica] = nodes;
    // The queue's slot is the first node's.
    const slot = await first.admin.cluster('KEYSLOT', 'alcove');
    const halves = [
      [0, 8191],
      [8192, 16383],
    ];
    if (slot > 8191) halves.reverse();
    for (const [index, half] of halves.entries()) {
      await nodes[index].admin.cluster('ADDSLOTSRANGE', ...half);
      await nodes[index].admin.cluster('SET-CONFIG-EPOCH', index + 1);
    }
    for (const [index, { admin }] of nodes.entries()) {
      for (const { port, busPort } of nodes.slice(index + 1))
        await admin.cluster('MEET', LOOPBACK, port, busPort);
    }
    for (const { admin } of nodes)
      await expect.poll(() => admin.cluster('INFO')).toContain('cluster_state:ok');
    await replica.admin.cluster('REPLICATE', await first.admin.cluster('MYID'));

    const asOneServer = { code: 'CONTRACT', message: expect.stringContaining('{ nodes: [') };
    await expect(rig.serve({ redis: first.url })).rejects.toMatchObject(asOneServer);
    await expect(rig.connect({ redis: first.url })).rejects.toMatchObject(asOneServer);
    const redis = { nodes: [addressOf(second)], redisOptions: { password: PASSWORD } };
    const wrong = { ...redis, redisOptions: { password: 'wrong' } };
    const refused = rejection(rig.connect({ redis: wrong, offlineMs: 2000 }));

    const used = await useAll(context, redis, { offlineMs: 30_000 });
    const entries = [...'abcdefgh{}'].map((tenant) =>
      entryOf(used.storage, JSON.stringify([tenant, 'probe'])),
    );
    await Promise.all(entries.map((entry) => entry.set('spread')));
    for (const { admin } of [first, second]) expect(await admin.keys('*:storage:*')).not.toEqual([]);

    const ended = { size: 10, maxBytes: 1000, expiresAt: 1 };
    for (const tenant of 'abcdefgh')
      await used.storage.set(`["${tenant}","cache"]`, 'key', Buffer.of(1), ended);
    const unswept = async () =>
      (await Promise.all([first, second].map(({ admin }) => admin.keys('*"cache"*')))).flat();
    await expect.poll(() => used.storage.sweepExpired().then(unswept)).toEqual([]);

    await replicated(context, first, replica);
    await first.kill();
    const during = used.cluster.run('run', ['during'], { attempts: 3 });
    await replica.admin.cluster('FAILOVER', 'TAKEOVER');
    await expect(during).resolves.toBe('during');
    await expectRecovered(context, used);
    expect(await Promise.all(entries.map((entry) => entry.get()))).toEqual(entries.map(() => 'spread'));
    expect((await refused).message).toContain('WRONGPASS');
  });

  test('use Sentinel, and leave a primary that it has replaced', async ({ rig, expect }) => {
    const context = { rig, expect };
    const [primary, replica] = await startPair(rig);
    await replicated(context, primary, replica);
    const settings = [
      `sentinel monitor main ${LOOPBACK} ${primary.port} 1`,
      `sentinel auth-pass main ${PASSWORD}`,
    ];
    const sentinel = await rig.redis({ sentinel: true, settings });
    const redis = {
      sentinels: [addressOf(sentinel)],
      name: 'main',
      password: PASSWORD,
      sentinelPassword: PASSWORD,
    };
    const used = await useAll(context, redis);
    await replicated(context, primary, replica);
    // Sentinel refuses until it has heard from the replica.
    await expect.poll(() => sentinel.admin.call('SENTINEL', 'FAILOVER', 'main')).toBe('OK');
    await expect.poll(() => used.worker.lines.at(-1)).toContain('is back');
    await expect.poll(() => primary.admin.client('LIST')).not.toMatch(/cmd=(eval|xread|bzpopmin)/);
    await expectRecovered(context, used);
    expect(await replica.admin.hget('alcove:storage:1:["probe"]:values', 'key')).toBe('after');
  });

  test('find the new primary behind their address, and read nothing from the old one', async ({
    rig,
    expect,
  }) => {
    const context = { rig, expect };
    const [primary, replica] = await startPair(rig);
    const relay = await rig.relay(primary.port);
    const used = await useAll(context, relay.url);
    await replicated(context, primary, replica);
    await replica.admin.replicaof('NO', 'ONE');
    // The old primary follows a server that sends it nothing, so it falls behind.
    const nowhere = await rig.relay(replica.port);
    nowhere.dropsAnswers = () => true;
    await primary.admin.replicaof(LOOPBACK, nowhere.port);
    relay.target = replica.port;
    await replica.admin.hset('alcove:storage:1:["newer"]:values', 'key', 'newer');
    await expect(entryOf(used.storage, '["newer"]').get()).resolves.toBe('newer');
    await expectRecovered(context, used);
    await expect.poll(() => primary.admin.client('LIST')).not.toMatch(/cmd=(eval|xread|bzpopmin)/);
  });

  test('replace connections that stay open and carry nothing', async ({ rig, expect }) => {
    const context = { rig, expect };
    const relay = await rig.relay((await rig.redis()).port);
    const used = await useAll(context, relay.url, { offlineMs: 4000 });
    relay.silence();
    const [answer, stored] = await Promise.all([
      used.cluster.run('run', ['during'], { attempts: 3 }),
      used.entry.get(),
    ]);
    expect([answer, stored]).toEqual(['during', 'before']);
    await expectRecovered(context, used);
    await expect.poll(() => [...relay.connections].filter(({ silent }) => silent).length).toBe(0);
    expect(used.worker.lines.slice(0, 2)).toEqual([
      expect.stringContaining('out of reach'),
      expect.stringContaining('is back'),
    ]);
  });

  test('send no call twice when the answer to it is lost', async ({ rig, expect }) => {
    const redis = await rig.redis();
    const relay = await rig.relay(redis.port);
    let runs = 0;
    await rig.serve({ redis: redis.url }, () => ++runs);
    const cluster = await rig.connect({ redis: relay.url });
    relay.dropsAnswers = ({ sent }) => sent.includes('unanswered');
    await expect(cluster.run('run', ['unanswered'])).resolves.toBe(1);
    for (const connection of relay.connections) connection.end();
    await expect(cluster.run('run', ['next'])).resolves.toBe(2);
    await expect.poll(() => redis.admin.keys('bull:alcove:*.*')).toEqual([]);
    expect(runs).toBe(2);
  });
});
