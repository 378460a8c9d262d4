import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, test } from 'vitest';
import { inside, newDataDir, probe, rejection, startProbe } from '../harness/index.js';
import { launch, node } from '../harness/processes.js';
import { FORMAT_1 } from '../harness/stored-values.js';

const capabilities = { storage: true };
const get = (ctx, key) => ctx.storage.get(key);

function copyOfFixture() {
  const dataDir = newDataDir();
  cpSync(new URL('../fixtures/storage-1', import.meta.url), dataDir, { recursive: true });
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
