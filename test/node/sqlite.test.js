import { once } from 'node:events';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, test } from 'vitest';
import { inside, newDataDir, probe, startProbe } from '../harness/index.js';
import { launch } from '../harness/processes.js';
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
