import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { createHost, inside, newDataDir, newFolder, probe, rejection, startProbe } from '../harness/index.js';
import { execute, launch, node } from '../harness/processes.js';
import { expectReleasedData } from '../harness/storage-suite.js';
import { FORMAT_1, RELEASES } from '../harness/stored-values.js';

const capabilities = { storage: true };
const get = (ctx, key) => ctx.storage.get(key);

function copyOfFixture(name = 'storage-1') {
  const dataDir = newDataDir();
  cpSync(new URL(`../fixtures/${name}`, import.meta.url), dataDir, { recursive: true });
  return dataDir;
}

test('the folder is made on the first write, and not before', async () => {
  const dataDir = newDataDir();
  const host = await startProbe(capabilities, { dataDir });
  await inside(host, (ctx) =>
    Promise.all([ctx.storage.get('a'), ctx.storage.keys(), ctx.storage.delete('a')]),
  );
  expect(existsSync(dataDir)).toBe(false);
  await inside(host, (ctx) => ctx.storage.set('a', 1));
  expect(existsSync(join(dataDir, 'storage.sqlite'))).toBe(true);
});

test('a write that resolved survives SIGKILL of the host', async () => {
  const dataDir = newDataDir();
  const script = `import { Host } from 'alcove';
    const host = new Host(${JSON.stringify({ dataDir, grant: capabilities })});
    await host.loadPlugins([${JSON.stringify(probe({ capabilities }))}]);
    await host.bootstrapAllAtRoot();
    await host.commands.run('probe.run', 'async (ctx) => { for (let n = 1; n <= 50; n++) await ctx.storage.set("last", n); }');
    process.kill(process.pid, 'SIGKILL');`;
  expect(await once(launch(process.execPath, ['--input-type=module', '-e', script]), 'exit')).toEqual([
    null,
    'SIGKILL',
  ]);
  await expect(inside(await startProbe(capabilities, { dataDir }), get, 'last')).resolves.toBe(50);
});

test('a database of format 1 opens whole', async () => {
  const host = await startProbe(capabilities, { dataDir: copyOfFixture() });
  await expect(inside(host, (ctx) => ctx.storage.keys())).resolves.toEqual(['everything']);
  await expect(inside(host, get, 'everything')).resolves.toEqual(FORMAT_1.value);
  const tenant = host.createChildHost({ id: 'acme' });
  await tenant.bootstrap('all');
  await expect(inside(tenant, get, 'owner')).resolves.toBe('acme');
});

test.each(RELEASES)('what release %s has stored opens whole', (release) =>
  expectReleasedData(createHost({ dataDir: copyOfFixture(`released-storage/${release}`) })),
);

test('a later format is refused, and left as it is', async () => {
  const dataDir = copyOfFixture();
  using database = new DatabaseSync(join(dataDir, 'storage.sqlite'));
  database.exec('PRAGMA user_version = 2');
  await expect(
    inside(await startProbe(capabilities, { dataDir }), (ctx) => ctx.storage.set('a', 1)),
  ).rejects.toMatchObject({ code: 'VERSION_MISMATCH' });
  expect(database.prepare('PRAGMA user_version').get().user_version).toBe(2);
});

const set = (ctx, key, value) => ctx.storage.set(key, value);

test("a write waits for another connection's lock while the application runs on, and gives up in the end", async () => {
  const dataDir = copyOfFixture();
  const host = await startProbe(capabilities, { dataDir });
  const tenant = host.createChildHost({ id: 'acme' });
  await tenant.bootstrap('all');
  // It is on this thread, so a write that blocked would never see the lock go.
  using other = new DatabaseSync(join(dataDir, 'storage.sqlite'));
  other.exec('BEGIN IMMEDIATE');
  const written = inside(host, set, 'a', 1);
  await inside(host, (ctx) => ctx.commands.has('anything'));
  await expect(inside(tenant, get, 'owner')).resolves.toBe('acme');
  other.exec('COMMIT');
  await written;

  other.exec('BEGIN IMMEDIATE');
  await expect(inside(host, set, 'a', 2)).rejects.toMatchObject({ name: 'AlcoveError', code: 'TIMEOUT' });
  await expect(inside(host, get, 'a')).resolves.toBe(1);
});

/** Runs `body` in a process of its own, with a root host and `run(host, code)`. */
const withHost = (dataDir, body) => [
  '--input-type=module',
  '-e',
  `import { Host } from 'alcove';
  import { nodeSandbox } from 'alcove/node';
  const sandboxes = [nodeSandbox()];
  const open = async (dataDir) => {
    const host = new Host({ dataDir, sandboxes, grant: { storage: true } });
    await host.loadPlugins([${JSON.stringify(probe({ capabilities }))}]);
    await host.bootstrapAllAtRoot();
    return (code) => host.commands.run('probe.run', code).catch((error) => error.code);
  };
  const dataDir = ${JSON.stringify(dataDir)};
  ${body}
  process.exit();`,
];

test('two hosts make their first write together', async () => {
  const [dataDir, rounds] = [newDataDir(), 10];
  const body = `const hosts = [];
    for (let round = 0; round < ${rounds}; round++) hosts.push(await open(dataDir + round));
    const { on } = await import('node:events');
    const orders = on(process, 'message');
    process.send('ready');
    for (const run of hosts) {
      await orders.next();
      process.send(await run('(ctx) => ctx.storage.set("' + process.pid + '", 1).then(() => ctx.storage.keys())'));
    }
    await orders.next();`;
  const children = [1, 2].map(() =>
    launch(process.execPath, withHost(dataDir, body), { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] }),
  );
  const answers = () => Promise.all(children.map(async (child) => (await once(child, 'message'))[0]));
  await answers();
  for (let round = 0; round < rounds; round++) {
    for (const child of children) child.send('write');
    expect(await answers()).toEqual(children.map(({ pid }) => expect.arrayContaining([String(pid)])));
  }
});

test('a read-only database is read, and a write to it is refused', async () => {
  const dataDir = copyOfFixture();
  chmodSync(join(dataDir, 'storage.sqlite'), 0o444);
  chmodSync(dataDir, 0o555);
  chmodSync(dirname(dataDir), 0o755);
  // No permission binds root.
  const body = `const run = await open(dataDir);
    if (process.getuid() === 0) process.setuid(65534);
    for (const use of ['keys()', 'set("a", 1)', 'delete("everything")', 'keys()'])
      console.log(String(await run('(ctx) => ctx.storage.' + use)));`;
  const { stdout } = await node(withHost(dataDir, body)).finally(() => chmodSync(dataDir, 0o755));
  expect(stdout).toBe('everything\nCAPABILITY_DENIED\nCAPABILITY_DENIED\neverything\n');
});

test("a damaged database gives Alcove's error, without a path, and works once it is replaced", async () => {
  const dataDir = copyOfFixture();
  writeFileSync(
    join(dataDir, 'storage.sqlite'),
    'not a database, but long enough to be taken for one'.repeat(9),
  );
  const host = await startProbe(capabilities, { dataDir });
  for (const use of [get, set]) {
    const error = await rejection(inside(host, use, 'a', 1));
    expect({ ...error, message: error.message }).toEqual({
      code: 'LOAD_FAILED',
      plugin: 'probe',
      message: "The database in the host's `dataDir` is damaged.",
    });
  }
  cpSync(copyOfFixture(), dataDir, { recursive: true });
  await expect(inside(host, get, 'everything')).resolves.toEqual(FORMAT_1.value);
});

/** Runs `body` as `withHost` does, with `mount` laid over the file system. Resolves to its lines. */
async function withMount(mount, dataDir, body) {
  const args = ['--dev-bind', '/', '/', ...mount, process.execPath, ...withHost(dataDir, body)];
  const { stdout, stderr } = await execute(await findTool('bubblewrap'), args);
  expect(stderr).not.toContain('Error');
  return stdout.trim().split('\n');
}

test('on a read-only mount, a write is refused as on a read-only database', async () => {
  const dataDir = copyOfFixture();
  const body = `for (const folder of [dataDir, dataDir + '/new']) {
      const run = await open(folder);
      for (const use of ['keys()', 'set("a", 1)', 'update("a", () => 1)'])
        console.log(JSON.stringify(await run('(ctx) => ctx.storage.' + use)));
    }`;
  const refused = ['"CAPABILITY_DENIED"', '"CAPABILITY_DENIED"'];
  expect(await withMount(['--ro-bind', dataDir, dataDir], dataDir, body)).toEqual([
    '["everything"]',
    ...refused,
    '[]',
    ...refused,
  ]);
});

test.each([
  ['the plugin', 3, 'Infinity', ''],
  ['another program', 16, '150', 'fill();'],
  [
    'another program, before a restart,',
    16,
    '150',
    'await host.shutdown(); fill(); host = new Host({ dataDir });',
  ],
])(
  'when %s has filled the disk, data can be read, deleted and erased',
  async (_who, megabytes, most, then) => {
    const dataDir = newFolder();
    const body = `const { appendFileSync, rmSync } = await import('node:fs');
    const fill = () => { try { for (;;) appendFileSync(dataDir + '/filler', Buffer.alloc(4096)); } catch {} };
    const code = (promise) => promise.then(() => 'done', (error) => error.code);
    const value = 'x'.repeat(20_000);
    let host = new Host({ dataDir });
    let count = 0;
    while (count < ${most} && (await code(host.storage('p').set('k' + count, value))) === 'done') count++;
    ${then}
    const data = host.storage('p');
    console.log(count > 50, await code(data.set('large', value.repeat(500))), (await data.keys()).length === count);
    for (let n = 0; n < 40; n++) {
      await data.delete('k' + n);
      if (${most} < Infinity) fill();
    }
    rmSync(dataDir + '/filler', { force: true });
    console.log(await code(data.set('again', value)));
    fill();
    console.log(await code(data.clear()), (await data.keys()).length);`;
    const mount = ['--size', String(megabytes * 2 ** 20), '--tmpfs', dataDir];
    expect(await withMount(mount, dataDir, body)).toEqual(['true LIMIT_EXCEEDED true', 'done', 'done 0']);
  },
);

test('what `clear` has erased is in no file after the shutdown, also what was replaced or deleted before', async () => {
  const dataDir = newDataDir();
  const inFiles = (text) =>
    readdirSync(dataDir).some((name) => readFileSync(join(dataDir, name)).includes(text));
  const traces = ['customer-7', 'key-of-7', 'value-of-7'];
  // It keeps the log from being removed when a host closes the database.
  const neighbour = createHost({ dataDir }).storage('crm');
  const host = createHost({ dataDir });
  const data = host.createChildHost({ id: 'customer-7' }).storage('crm');
  for (let n = 0; n < 600; n++) {
    await data.set(`key-of-7 ${n % 450}`, 'value-of-7'.repeat(1 + ((n * n) % 700)));
    await neighbour.set(`key ${n}`, 'kept');
  }
  await data.delete('key-of-7 3');
  expect(traces.map(inFiles)).toEqual([true, true, true]);
  await data.clear();
  await host.shutdown();
  expect([traces.map(inFiles), host.lines]).toEqual([[false, false, false], []]);
  await expect(neighbour.keys()).resolves.toHaveLength(600);
});

test('entries that have ended leave the file while other tenants use it', async () => {
  const dataDir = newDataDir();
  const host = createHost({ dataDir });
  for (const [id, ttlMs] of Object.entries({ a: 300, b: 600_000, c: 300 })) {
    const data = host.createChildHost({ id }).storage('cache');
    await Promise.all(Array.from({ length: 250 }, (_, n) => data.set(`k${n}`, n, { ttlMs })));
  }
  using database = new DatabaseSync(join(dataDir, 'storage.sqlite'));
  const left = () => database.prepare('SELECT scope, count(*) AS count FROM entries GROUP BY scope').all();
  await expect
    .poll(() => host.storage('cache').get('a').then(left))
    .toEqual([{ scope: '["b","cache"]', count: 250 }]);
  expect(database.prepare('SELECT scope FROM usage').all()).toEqual([{ scope: '["b","cache"]' }]);
});

test("a SIGKILL while a new version's writes are being stored leaves none of them", async () => {
  const dataDir = newDataDir();
  const upgrade = `export async function initialize(ctx) {
    await ctx.storage.delete('old');
    for (let n = 0; n < 5; n++) await Promise.all(Array.from({ length: 2000 }, (_, i) => ctx.storage.set(n + ':' + i, i)));
  }`;
  const source = (code) => ({
    files: { 'plugin.json': JSON.stringify({ ...probe({ capabilities }), baseUrl: '.' }), 'index.js': code },
  });
  // The commit lets the event loop run, and that is when this finds the database locked.
  const body = `const { DatabaseSync } = await import('node:sqlite');
    const host = new Host({ dataDir, sandboxes, grant: { storage: true } });
    await host.loadPlugins([${JSON.stringify(source('export const initialize = (ctx) => ctx.storage.set("old", 1);'))}]);
    await host.bootstrapAllAtRoot();
    const other = new DatabaseSync(dataDir + '/storage.sqlite');
    let looks = 0;
    (function look() {
      try { other.exec('BEGIN IMMEDIATE; ROLLBACK'); } catch { if (++looks === 2) process.kill(process.pid, 'SIGKILL'); }
      setImmediate(look);
    })();
    await host.reloadPlugin('probe', ${JSON.stringify(source(upgrade))});`;
  expect(await once(launch(process.execPath, withHost(dataDir, body)), 'exit')).toEqual([null, 'SIGKILL']);
  await expect(createHost({ dataDir }).storage('probe').keys()).resolves.toEqual(['old']);
});
