// What the cluster does when BullMQ or ioredis has changed inside. Each case edits the real library as it is loaded.
import { vi } from 'vitest';
import { test } from '../harness/cluster.js';
import { node } from '../harness/processes.js';
import { PASSWORD } from '../harness/redis.js';

/**
 * Starts a worker and a caller in a process of their own, and makes one call. In the files that match `files`, `from`
 * is replaced with `to`. Resolves to what came of each of the three, and to the warnings.
 */
async function startWith(redis, [files, from, to] = [/^$/]) {
  const program = `
    import { registerHooks } from 'node:module';
    registerHooks({
      load(url, context, next) {
        const loaded = next(url, context);
        if (!${files}.test(url)) return loaded;
        return { ...loaded, source: String(loaded.source).replace(${from}, ${JSON.stringify(to)}) };
      },
    });
    const { Host } = await import('alcove');
    const { connect, serve } = await import('alcove/cluster');
    const [host, options] = [new Host(), { redis: process.env.REDIS_URL }];
    host.commands.register('run', () => 'ran');
    const started = [await serve(host, options).catch((error) => error), await connect(options).catch((error) => error)];
    const outcomes = started.map((each) => (each instanceof Error ? each.code + ' ' + each.message : 'started'));
    if (outcomes.join() === 'started,started') outcomes.push(await started[1].run('run'));
    for (const each of started) await each.close?.();
    console.log(JSON.stringify(outcomes));`;
  const { code, stdout, stderr } = await node(['--input-type=module', '-e', program], {
    env: { REDIS_URL: redis },
  });
  if (code !== 0) throw new Error(stderr);
  return { outcomes: JSON.parse(stdout), warnings: stderr };
}

const WORKS = ['started', 'started', 'ran'];
const SCRIPTS = /bullmq.*scripts/;

test("the check of BullMQ passes with an ACL for the queue's keys, and leaves no key", async ({
  rig,
  expect,
}) => {
  const { url, admin } = await rig.redis();
  await admin.acl('SETUSER', 'app', 'on', `>${PASSWORD}`, '+@all', '~bull:alcove:*');
  expect(await startWith(url.replace('//', '//app'))).toEqual({ outcomes: WORKS, warnings: '' });
  expect(await admin.keys('*:check-*')).toEqual([]);
});

test.for([
  ['how it scores a priority', [SCRIPTS, /0x100000000/g, '0x1000000'], 'tenants would not take turns'],
  ['which job it takes first', [SCRIPTS, /ZPOPMIN/g, 'ZPOPMAX'], 'tenants would not take turns'],
  ["a job's fields", [SCRIPTS, /"name", name/g, '"n", name'], 'taken for lost'],
  [
    'where it keeps an outcome',
    [/bullmq.*(scripts|classes)/, /returnvalue/g, 'rv'],
    'could not fetch an outcome',
  ],
  ['its events', [SCRIPTS, /"event",/g, '"type",'], 'would not hear of an outcome'],
])('a BullMQ that has changed %s is refused', async ([, change, consequence], { rig, expect }) => {
  const { url, admin } = await rig.redis();
  const refusal = expect.stringMatching(
    new RegExp(`^VERSION_MISMATCH The installed BullMQ .*${consequence}`),
  );
  expect(await startWith(url, change)).toEqual({ outcomes: [refusal, refusal], warnings: '' });
  expect(await admin.keys('*:check-*')).toEqual([]);
});

test('a check that Redis refuses says so, stops nothing and leaves no key', async ({ rig, expect }) => {
  const { url, admin } = await rig.redis();
  // Every key of the queue and its jobs, and none that starts with `check`.
  const keys = ['', '[^c]*', 'c[^h]*', '*.*'].map((end) => `~bull:alcove:${end}`);
  await admin.acl('SETUSER', 'app', 'on', `>${PASSWORD}`, '+@all', ...keys);
  const { outcomes, warnings } = await startWith(url.replace('//', '//app'));
  expect(outcomes).toEqual(WORKS);
  expect(warnings).toMatch(/Could not check that tenants take turns.*refused a command/);
  expect(await admin.keys('*:check-*')).toEqual([]);
});

test('a caller says once that Redis refuses to assign turns', async ({ rig, expect }) => {
  const { url, admin } = await rig.redis();
  await rig.serve({ redis: url });
  await admin.acl('SETUSER', 'app', 'on', `>${PASSWORD}`, '+@all', '~*');
  const cluster = await rig.connect({ redis: url.replace('//', '//app') });
  using warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await cluster.run('run', [], { tenant: 'a' });
  expect(warn.mock.calls).toEqual([]);
  await admin.acl('SETUSER', 'app', '-zrangebyscore');
  for (const tenant of ['b', 'c', 'd']) await cluster.run('run', [], { tenant });
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/Tenants are not taking turns.*refused a command/)],
  ]);
});

test('an ioredis that selects its database in another way is refused', async ({ rig, expect }) => {
  const { url, admin } = await rig.redis();
  const change = [/ioredis.*event_handler/, /self\.select\(/, 'self.call("select", '];
  const refusal = expect.stringMatching(/^CONTRACT .*ioredis went on without selecting it/);
  expect((await startWith(`${url}/16`, change)).outcomes).toEqual([refusal, refusal]);
  expect(await admin.dbsize()).toBe(0);
});

test.for([
  [
    'ioredis hides its socket',
    [
      /ioredis.built.*(Redis|event_handler|DataHandler)\.js/,
      /\b(this|self|redis|_this)\.stream\b/g,
      '$1.socket',
    ],
    'sent one by one',
  ],
  [
    "BullMQ hides a worker's second connection",
    [/bullmq.*classes/, /\bblockingClient\b/g, 'waitingClient'],
    'may stay open',
  ],
])('calls run, with a warning, if %s', async ([, change, warning], { rig, expect }) => {
  const { url } = await rig.redis();
  expect(await startWith(url, change)).toEqual({
    outcomes: WORKS,
    warnings: expect.stringContaining(warning),
  });
});
