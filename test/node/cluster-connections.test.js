import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { AlcoveError } from 'alcove';
import { describe } from 'vitest';
import { entryOf, test } from '../harness/cluster.js';
import { inside, plugin, rejection, startProbe } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { alcove, launch, node } from '../harness/processes.js';
import { LOOPBACK, PASSWORD } from '../harness/redis.js';
import { CERTIFICATE } from '../harness/redis-relay.js';

const everything = (value) => inspect(value, { depth: 9, showHidden: true });

describe.concurrent('TLS', () => {
  const tls = { ca: CERTIFICATE };

  test.for([
    ['REDISS://', (port) => `REDISS://:${PASSWORD}@${LOOPBACK}:${port}`],
    ['a space before rediss://', (port) => ` rediss://:${PASSWORD}@${LOOPBACK}:${port}`],
    ['an empty ?tls=', (port) => `rediss://:${PASSWORD}@${LOOPBACK}:${port}?tls=`],
    ['redis:// and ?tls=true', (port) => `redis://:${PASSWORD}@${LOOPBACK}:${port}?tls=true`],
    [
      'a Redis Cluster',
      (port) => ({ nodes: [{ host: LOOPBACK, port }], redisOptions: { password: PASSWORD, tls } }),
    ],
    [
      "Sentinel's primary",
      async (port, rig) => {
        const sentinel = await rig.redis({
          sentinel: true,
          settings: [`sentinel monitor main ${LOOPBACK} ${port} 1`],
        });
        const sentinels = [{ host: LOOPBACK, port: sentinel.port }];
        return { sentinels, name: 'main', password: PASSWORD, sentinelPassword: PASSWORD, tls };
      },
    ],
  ])('with %s the first bytes are a handshake', async ([, redisOn], { rig, expect }) => {
    const first = Promise.withResolvers();
    const server = createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', (bytes) => {
          // Sentinel itself connects too.
          if (!bytes.includes('sentinel-')) first.resolve(bytes);
          socket.destroy();
        }),
    );
    await once(rig.closed(server).listen(0, LOOPBACK), 'listening');
    const storage = rig.storage(await redisOn(server.address().port, rig));
    const read = rejection(entryOf(storage).get());
    expect([...(await first.promise).subarray(0, 2)]).toEqual([0x16, 0x03]);
    await storage.close();
    expect(await read).toMatchObject({ code: 'PLUGIN_STOPPED' });
  });

  test('every connection names its server, and a certificate for another name is refused', async ({
    rig,
    expect,
  }) => {
    const relay = await rig.relay((await rig.redis()).port, { tls: true });
    const redis = { host: 'localhost', family: 4, port: relay.port, password: PASSWORD, tls };
    await rig.serve({ redis });
    await expect((await rig.connect({ redis })).run('run', ['secret'])).resolves.toBe('secret');
    await entryOf(rig.storage(redis)).set('secret');
    await expect
      .poll(() => [...relay.connections].map(({ serverName }) => serverName))
      .toEqual(Array(5).fill('localhost'));
    await expect(rig.connect({ redis: { ...redis, host: LOOPBACK }, offlineMs: 1500 })).rejects.toThrow(
      'ERR_TLS_CERT_ALTNAME_INVALID',
    );
  });
});

describe.concurrent('refusals', () => {
  test('a worker that may not touch the queue does not start', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    await admin.acl('SETUSER', 'worker', 'on', `>${PASSWORD}`, '+@all', '~other:*');
    await expect(rig.serve({ redis: url.replace('//', '//worker') })).rejects.toThrow('NOPERM');
    await expect.poll(() => admin.client('LIST')).not.toContain('user=worker');
  });

  test('a worker that is refused later says so once, and goes on when it may', async ({ rig, expect }) => {
    const { url, admin } = await rig.redis();
    await admin.acl('SETUSER', 'worker', 'on', `>${PASSWORD}`, '+@all', '~*');
    const { lines } = await rig.serve({ redis: url.replace('//', '//worker'), deadMs: 2000 });
    const cluster = await rig.connect({ redis: url });
    await cluster.run('run');
    await admin.acl('SETUSER', 'worker', '-@scripting');
    const refusals = async () =>
      Number(/errorstat_NOPERM:count=(\d+)/.exec(await admin.info('errorstats'))?.[1]);
    await expect.poll(refusals).toBeGreaterThan(2);
    const call = cluster.run('run', ['later'], { attempts: 2 });
    await admin.acl('SETUSER', 'worker', '+@all');
    await expect(call).resolves.toBe('later');
    expect(lines).toEqual([
      expect.stringContaining('refused a command (NOPERM'),
      expect.stringContaining('accepts the worker again'),
    ]);
  });

  test('on a replica a worker says so once, and a call times out and never runs', async ({ rig, expect }) => {
    const nowhere = await rig.relay((await rig.redis()).port);
    nowhere.dropsAnswers = () => true;
    const { url, admin } = await rig.redis({ settings: [`replicaof ${LOOPBACK} ${nowhere.port}`] });
    const runs = [];
    const { lines } = await rig.serve({ redis: url }, (name) => runs.push(name));
    const early = (await rig.connect({ redis: url, offlineMs: 1500 })).run('run', ['early']);
    await expect(early).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('READONLY'),
    });
    // A process that has not yet checked its BullMQ also says that it could not.
    expect(lines.filter((line) => !line.includes('Could not check'))).toEqual([
      expect.stringContaining('(READONLY'),
      expect.stringContaining('out of reach'),
    ]);
    await admin.replicaof('NO', 'ONE');
    await (await rig.connect({ redis: url })).run('run', ['late']);
    expect(runs).toEqual(['late']);
  });

  test('a worker says that its password has stopped working, and does not show it', async ({
    rig,
    expect,
  }) => {
    const { url, admin } = await rig.redis();
    const { lines } = await rig.serve({ redis: url, offlineMs: 2000 });
    await admin.config('SET', 'requirepass', 'another');
    await admin.client('KILL', 'TYPE', 'normal');
    await expect.poll(() => lines.join()).toContain('WRONGPASS');
    await admin.config('SET', 'requirepass', PASSWORD);
    await expect.poll(() => lines.join()).toContain('is back');
    expect(lines.join()).not.toContain(PASSWORD);
  });

  test('a Redis that quotes the login does not get the password into an error', async ({ rig, expect }) => {
    const { url } = await rig.redis({ settings: ['rename-command AUTH ""', 'rename-command HELLO ""'] });
    const error = await rejection(rig.connect({ redis: url, offlineMs: 1500 }));
    expect(error.message).toContain('unknown command');
    expect(everything(error)).not.toContain(PASSWORD);
  });

  test('bad options are refused by name, before anything connects', async ({ rig, expect }) => {
    const relay = await rig.relay((await rig.redis()).port);
    const { url } = relay;
    const server = { host: LOOPBACK, port: relay.port };
    const cases = [
      [{ redis: url, queue: 'app:prod' }, '`queue`'],
      [{ redis: url, queue: '' }, '`queue`'],
      [{ redis: url, queue: 7 }, '`queue`'],
      [{ redis: url, offlineMs: 0 }, '`offlineMs`'],
      [{ redis: url.replace('redis', 'http') }, '`redis` must be'],
      [{ redis: url.replace('@', '%@') }, '%25'],
      [{ redis: { ...server, host: url } }, '`redis.host`'],
      [{ redis: { ...server, keyPrefix: 'app' } }, '`keyPrefix`'],
      [{ redis: { sentinels: [server] } }, '`redis.name`'],
      [{ redis: { nodes: [] } }, '`redis.nodes`'],
      [{ redis: { nodes: [url.replace('redis', 'rediss')] } }, '`redis.nodes`'],
      [{ redis: { nodes: [server], tls: {} } }, '`redis.redisOptions`'],
      [{ redis: { nodes: [server] }, queue: 'a{}' }, 'braces'],
      ...['/app', '/1st', '/-1', '/1/2', '?db=app'].map((end) => [
        { redis: url + end },
        'number of a database',
      ]),
      ...['app', Number.NaN, 1.5].map((db) => [{ redis: { ...server, db } }, '`redis.db`']),
      [{ redis: { sentinels: [{ ...server, db: 1 }], name: 'main' } }, 'Put `db` in `redis`'],
      [{ redis: { nodes: [server], db: 1 } }, 'only database 0'],
      [{ redis: { nodes: [{ ...server, db: 1 }] } }, 'only database 0'],
      [{ redis: { nodes: [server], redisOptions: { db: 1 } } }, 'only database 0'],
    ];
    for (const [options, named] of cases) {
      for (const error of [await rejection(rig.connect(options)), await rejection(rig.serve(options))]) {
        expect([error.name, error.message]).toEqual(['TypeError', expect.stringContaining(named)]);
        expect(everything(error)).not.toContain(PASSWORD);
      }
    }
    expect(relay.connections.size).toBe(0);
  });
});

test("a plugin gets Alcove's errors from Redis storage, which tell it nothing about the server", async ({
  rig,
  expect,
}) => {
  const redis = await rig.redis();
  const storage = rig.storage(redis.url, { offlineMs: 1500 });
  const host = await startProbe({ storage: true }, { storage });
  const set = () =>
    inside(host, (ctx) =>
      ctx.storage.set('key', 1).catch(({ name, code, message }) => ({ name, code, message })),
    );
  await redis.admin.config('SET', 'maxmemory', 1);
  expect(await set()).toEqual({
    name: 'AlcoveError',
    code: 'LIMIT_EXCEEDED',
    message: 'Redis refused a command (OOM).',
  });
  await redis.kill();
  const [seen, error] = await Promise.all([set(), rejection(entryOf(storage).get())]);
  expect(seen).toMatchObject({ name: 'AlcoveError', code: 'TIMEOUT' });
  expect(error).toBeInstanceOf(AlcoveError);
  expect(everything([seen, error])).not.toMatch(new RegExp(`${PASSWORD}|${LOOPBACK}`));
});

test('a process ends by itself after a refused start, and after closing while Redis is away', async ({
  rig,
  expect,
}) => {
  const redis = await rig.redis();
  const program = `
    import { Host } from 'alcove';
    import { connect, serve } from 'alcove/cluster';
    const [host, redis] = [new Host(), process.env.REDIS_URL];
    for (const start of [connect, (options) => serve(host, options)])
      await start({ redis, queue: 'app:prod' }).catch(({ name }) => console.log(name));
    const options = { redis, offlineMs: 1500 };
    const cluster = await connect(options);
    const worker = await serve(host, { ...options, logger: { warn: () => [worker.close(), cluster.close()] } });
    process.kill(Number(process.env.REDIS_PID), 'SIGKILL');`;
  const env = { REDIS_URL: redis.url, REDIS_PID: /process_id:(\d+)/.exec(await redis.admin.info())[1] };
  expect(await node(['--input-type=module', '-e', program], { env })).toEqual({
    code: 0,
    stdout: 'TypeError\nTypeError\n',
    stderr: '',
  });
});

test('`alcove worker` takes a TLS URL in any spelling or options as JSON, and shows no password', async ({
  rig,
  expect,
}) => {
  const redis = await rig.redis();
  const relay = await rig.relay(redis.port, { tls: true });
  const folder = await plugin(
    'echo',
    "export const initialize = (ctx) => ctx.commands.register('echo', (text) => text);",
  );
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: `${ROOT}test/fixtures/tls/localhost.crt` };
  const json = JSON.stringify({ host: LOOPBACK, port: redis.port, password: PASSWORD });
  const broken = alcove(['worker', folder, '--redis', json.slice(0, -1)]);
  const servers = { url: `REDISS://:${PASSWORD}@localhost:${relay.port}?family=4`, json };
  const answers = Object.entries(servers).map(async ([queue, server]) => {
    const args = ['dist/node/cli.js', 'worker', folder, '--redis', server, '--queue', queue];
    await once(launch(process.execPath, args, { env }).stdout, 'data');
    return (await rig.connect({ redis: redis.url, queue })).run('echo', [queue]);
  });
  expect(await Promise.all(answers)).toEqual(['url', 'json']);
  expect(new Set([...relay.connections].map(({ serverName }) => serverName))).toEqual(new Set(['localhost']));
  expect(await broken).toMatchObject({ code: 1, stderr: expect.stringContaining('not valid JSON') });
  expect((await broken).stderr).not.toContain(PASSWORD);
});
