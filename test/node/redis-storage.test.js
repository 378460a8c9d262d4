import { readFileSync } from 'node:fs';
import { redisStorage } from 'alcove/cluster';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createHost, uniqueId } from '../harness/index.js';
import { LOOPBACK, PASSWORD, startRedis } from '../harness/redis.js';
import { startRelay } from '../harness/redis-relay.js';
import { expectReleasedData, storageSuite } from '../harness/storage-suite.js';
import { RELEASES } from '../harness/stored-values.js';

let redis;
let admin;
beforeAll(async () => {
  redis = await startRedis({ appendOnly: false });
  admin = new Redis(redis.url);
  return async () => {
    admin.disconnect();
    await redis.stop();
  };
});

const adapters = [];
afterAll(() => Promise.all(adapters.map((adapter) => adapter.close())));

function open(queue, server = redis.url) {
  adapters.push(redisStorage(server, { queue }));
  return adapters.at(-1);
}

describe('in Redis', () =>
  storageSuite(async () => {
    const queue = uniqueId();
    return () => ({ storage: open(queue) });
  }));

const FIXTURES = [...RELEASES.map((release) => `released-storage/${release}`), 'redis-storage-2'];

test.each(FIXTURES)('the fixture %s opens whole', async (name) => {
  const fixture = JSON.parse(readFileSync(new URL(`../fixtures/${name}/redis.json`, import.meta.url)));
  await admin.flushall();
  for (const [key, { string, zset = [], hashInBase64 = [], orderInBase64 = [] }] of Object.entries(fixture)) {
    for (const place of orderInBase64) await admin.zadd(key, 0, Buffer.from(place, 'base64'));
    if (string) await admin.set(key, string);
    for (let index = 0; index < zset.length; index += 2) await admin.zadd(key, zset[index + 1], zset[index]);
    for (const [field, value] of hashInBase64) await admin.hset(key, field, Buffer.from(value, 'base64'));
  }
  await expectReleasedData(createHost({ storage: open('alcove') }));
});

test('a large scope of format 1 is migrated, and so is what a worker of that format changes later', async () => {
  const queue = uniqueId();
  const prefix = `${queue}:storage:1:["probe"]`;
  const put = (keys) =>
    Promise.all([
      admin.hset(`${prefix}:values`, ...keys.flatMap((key) => [key, Buffer.from([1, 1, 0, 0, 0, 0x30])])),
      admin.hset(`${prefix}:sizes`, ...keys.flatMap((key) => [key, key.length + 6])),
    ]);
  const keys = Array.from({ length: 3000 }, (_, index) => `k${1000 + index}`);
  await put(keys);
  const data = createHost({ storage: open(queue) }).storage('probe');
  await expect(data.keys()).resolves.toEqual(keys);
  await Promise.all([
    put(['z']),
    ...['values', 'sizes'].map((part) => admin.hdel(`${prefix}:${part}`, keys[0])),
  ]);
  await expect(data.keys()).resolves.toEqual([...keys.slice(1), 'z']);
});

test('entries that have ended leave Redis while other tenants use it, under any `queue` and `keyPrefix`', async () => {
  await admin.flushall();
  const storage = open('a[1]*', { host: LOOPBACK, port: redis.port, password: PASSWORD, keyPrefix: 'app?:' });
  const host = createHost({ storage });
  const visitor = host.createChildHost({ id: 'visitor' }).storage('cache');
  await Promise.all(Array.from({ length: 450 }, (_, n) => visitor.set(`k${n}`, n, { ttlMs: 300 })));
  await expect
    .poll(() =>
      host
        .storage('cache')
        .get('a')
        .then(() => admin.keys('*')),
    )
    .toEqual([]);
});

test('when Redis is out of memory, a write is refused, and data can be read, deleted and erased', async () => {
  const data = createHost({ storage: open(uniqueId()) }).storage('probe');
  for (const key of ['a', 'b']) await data.set(key, 1);
  await admin.config('SET', 'maxmemory', 1);
  onTestFinished(() => admin.config('SET', 'maxmemory', 0));
  await expect(data.set('c', 1)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await data.delete('a');
  await expect(data.list()).resolves.toEqual([{ key: 'b', value: 1 }]);
  await data.clear();
  await expect(data.keys()).resolves.toEqual([]);
});

test('on a Redis Cluster, an update whose answer is lost takes effect once', async () => {
  await using node = await startRedis({ appendOnly: false, clustered: true });
  const [relay, client] = [await startRelay(node.port), new Redis(node.url)];
  await client.config('SET', 'cluster-announce-ip', LOOPBACK, 'cluster-announce-port', relay.port);
  await client.cluster('ADDSLOTSRANGE', 0, 16_383);
  await expect.poll(() => client.cluster('INFO')).toContain('cluster_state:ok');
  client.disconnect();
  const storage = open('alcove', {
    nodes: [{ host: LOOPBACK, port: relay.port }],
    redisOptions: { password: PASSWORD },
  });
  const data = createHost({ storage }).storage('probe');
  await data.set('count', 0);
  let lost = 0;
  const count = data.update('count', (n) => {
    relay.dropsAnswers = ({ sent, end }) => sent.includes(':wrote:') && lost++ === 0 && Boolean(end());
    return n + 1;
  });
  expect([await count, await data.get('count'), lost > 1]).toEqual([1, 1, true]);
  await storage.close();
  relay.stop();
});
