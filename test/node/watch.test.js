import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createHost, plugin, sleep, writeFiles } from '../harness/index.js';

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
