import { describe, expect } from 'vitest';
import { entryOf, test } from '../harness/cluster.js';
import { rejection } from '../harness/index.js';
import { LOOPBACK, PASSWORD } from '../harness/redis.js';

/** The numbers of the databases that hold keys. */
const databasesInUse = async (admin) =>
  Array.from((await admin.info('keyspace')).matchAll(/^db(\d+):/gm), ([, number]) => Number(number));

const refusal = (reason) => ({
  code: 'CONTRACT',
  message: expect.stringMatching(new RegExp(`refused the database .*\\(${reason}`)),
});

async function useAll({ rig, expect }, redis) {
  const worker = await rig.serve({ redis });
  const cluster = await rig.connect({ redis });
  const entry = entryOf(rig.storage(redis));
  await expect(cluster.run('run', ['ran'])).resolves.toBe('ran');
  await expect(entry.set('stored')).resolves.toBe(true);
  return { worker, cluster, entry };
}

async function expectAllRefused({ rig, expect }, redis, reason) {
  await expect(rig.serve({ redis })).rejects.toMatchObject(refusal(reason));
  await expect(rig.connect({ redis })).rejects.toMatchObject(refusal(reason));
  const { code, message } = await rejection(entryOf(rig.storage(redis)).set('lost'));
  // Plugins see this one, so it has no address.
  expect([code, message]).toEqual([
    'CONTRACT',
    `Redis refused the database that \`redis\` names (${reason.split(' ')[0]}).`,
  ]);
}

describe.concurrent('a database that Redis refuses does not become database 0', () => {
  const server = ({ port }) => ({ host: LOOPBACK, port, password: PASSWORD });

  test.for([
    ["a URL's path", ({ url }, db) => `${url}/${db}/`],
    ["a URL's query", ({ url }, db) => `${url}?db=${db}`],
    ['options', (redis, db) => ({ ...server(redis), db })],
    [
      'RESP2 without a ready check',
      (redis, db) => ({ ...server(redis), db, protocol: 2, enableReadyCheck: false }),
    ],
    [
      'Sentinel',
      async ({ port }, db, rig) => {
        const settings = [`sentinel monitor main ${LOOPBACK} ${port} 1`];
        const sentinels = [{ host: LOOPBACK, port: (await rig.redis({ sentinel: true, settings })).port }];
        return { sentinels, name: 'main', password: PASSWORD, sentinelPassword: PASSWORD, db };
      },
    ],
  ])('with %s', async ([, optionsFor], { rig, expect }) => {
    const redis = await rig.redis();
    await useAll({ rig, expect }, await optionsFor(redis, 15, rig));
    await expectAllRefused({ rig, expect }, await optionsFor(redis, 16, rig), 'ERR DB index is out of range');
    expect(await databasesInUse(redis.admin)).toEqual([15]);
  });

  test('on a Redis that does not know HELLO, as Redis 5 does not', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis({ settings: ['rename-command HELLO ""'] });
    await useAll({ rig, expect }, `${url}/15`);
    await expectAllRefused({ rig, expect }, `${url}/16`, 'ERR DB index is out of range');
    expect(await databasesInUse(admin)).toEqual([15]);
  });

  test('after a reconnection, and all go on when it is allowed again', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    await admin.acl('SETUSER', 'app', 'on', `>${PASSWORD}`, '+@all', '~*');
    const redis = `${url.replace('//', '//app')}/3`;
    const { worker, cluster, entry } = await useAll({ rig, expect }, redis);

    await admin.acl('SETUSER', 'app', '-select');
    await admin.client('KILL', 'USER', 'app');
    await expect.poll(() => worker.lines.join()).toMatch(/refused the database .*NOPERM/);
    await expect(entry.get()).rejects.toMatchObject(refusal('NOPERM'));
    await expect(entry.set('lost')).rejects.toMatchObject(refusal('NOPERM'));
    await expect(cluster.run('run')).rejects.toMatchObject(refusal('NOPERM'));
    await expectAllRefused({ rig, expect }, redis, 'NOPERM');

    await admin.acl('SETUSER', 'app', '+select');
    await expect(entry.get()).resolves.toBe('stored');
    await expect(cluster.run('run', ['again'])).resolves.toBe('again');
    expect(await databasesInUse(admin)).toEqual([3]);
  });

  test('on the connection that BullMQ makes to wait for jobs', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    await admin.acl('SETUSER', 'app', 'on', `>${PASSWORD}`, '+@all', '~*');
    const { lines } = await rig.serve({ redis: `${url.replace('//', '//app')}/3` });
    const waiting = async () => /^id=(\d+) .* db=(\d+) .* cmd=bzpopmin/m.exec(await admin.client('LIST'));
    await expect.poll(async () => (await waiting())?.[2]).toBe('3');

    await admin.acl('SETUSER', 'app', '-select');
    await admin.client('KILL', 'ID', (await waiting())[1]);
    await expect.poll(() => lines.join()).toMatch(/refused the database .*NOPERM/);
    expect(await waiting()).toBe(null);

    await admin.acl('SETUSER', 'app', '+select');
    await expect.poll(async () => (await waiting())?.[2]).toBe('3');
    await expect((await rig.connect({ redis: `${url}/3` })).run('run', ['again'])).resolves.toBe('again');
  });
});
