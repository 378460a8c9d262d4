import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createHost, newFolder, plugin, sleep, start, writeFiles } from '../harness/index.js';

const answering = (value) => ({
  'index.js': `export const initialize = (ctx) => ctx.commands.register('get', () => ctx.storage.set('k', 1).then(() => ${value}));`,
});

test('watch reloads on change, recovers after a broken save, and stops when told', async () => {
  const folder = await plugin({ name: 'live', capabilities: { storage: true } }, answering(1));
  const host = createHost({ grant: { storage: true }, dataDir: join(folder, '.alcove') });
  await host.loadPlugins([folder]);
  await host.bootstrapAllAtRoot();
  const stop = host.watch();
  const get = () => host.commands.run('get');

  await sleep(10);
  await writeFiles(folder, answering(2));
  await expect.poll(get).toBe(2);
  await stop.ready;
  await writeFiles(folder, { 'index.js': 'export function (' });
  await expect.poll(() => host.lines.join()).toContain('"live" was not reloaded');
  await expect(get()).resolves.toBe(2);
  await writeFiles(folder, answering(3));
  await expect.poll(get).toBe(3);

  await stop();
  await writeFiles(folder, answering(4));
  await sleep(400);
  await expect(get()).resolves.toBe(3);
});

test('watch follows a folder that is swapped by a rename or by a link, and reports what keeps it from watching', async () => {
  const root = newFolder();
  const at = (path) => join(root, path);
  const release = (path, name, value) =>
    writeFiles(at(path), {
      'plugin.json': { name, version: '1.0.0', entry: 'index.js' },
      'index.js': `export const initialize = (ctx) => ctx.commands.register('${name}', () => ${value});`,
    });
  const turn = (link, target) => {
    symlinkSync(target, at(`${link}.next`));
    renameSync(at(`${link}.next`), at(link));
  };
  // All are written before the watch begins, so only the swap can tell of them.
  for (const version of [1, 2]) {
    await release(`moved-${version}`, 'moved', version);
    await release(`v${version}`, 'linked', version);
    await release(`app-${version}/plugins/a`, 'above', version);
    await release(`mount/..${version}`, 'mounted', version);
  }
  await release('remade', 'remade', 1);
  renameSync(at('moved-1'), at('live'));
  turn('current', 'v1');
  turn('app', 'app-1');
  turn('mount/..data', '..1');
  for (const file of ['plugin.json', 'index.js']) turn(`mount/${file}`, `..data/${file}`);
  const paths = {
    moved: 'live',
    linked: 'current',
    above: 'app/plugins/a',
    mounted: 'mount',
    remade: 'remade',
  };
  const host = await start(Object.values(paths).map(at));
  await host.watch().ready;
  const versions = () => Promise.all(Object.keys(paths).map((name) => host.commands.run(name)));

  renameSync(at('live'), at('old'));
  renameSync(at('moved-2'), at('live'));
  turn('current', 'v2');
  turn('app', 'app-2');
  turn('mount/..data', '..2');
  rmSync(at('remade'), { recursive: true });
  mkdirSync(at('remade'));
  await release('remade', 'remade', 2);
  await expect.poll(versions).toEqual([2, 2, 2, 2, 2]);
  for (const [name, path] of Object.entries(paths)) if (name !== 'mounted') await release(path, name, 3);
  await expect.poll(versions).toEqual([3, 3, 3, 2, 3]);

  turn('current', 'current');
  await expect.poll(() => host.lines.join()).toContain('Changes to "linked" may be missed: ELOOP');
  turn('current', 'v1');
  await expect.poll(() => host.commands.run('linked')).toBe(1);
});
