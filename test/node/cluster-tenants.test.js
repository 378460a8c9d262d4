import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { serve } from 'alcove/cluster';
import { build } from 'esbuild';
import { test } from '../harness/cluster.js';
import { createHost, newFolder, plugin, start } from '../harness/index.js';
import { ROOT } from '../harness/node.js';

const named = (name) =>
  plugin(name, `export const initialize = (ctx) => ctx.commands.register('${name}.run', () => 'ran');`);

test('a tenant gets all plugins only if `createTenant` has not bootstrapped it', async ({ rig, expect }) => {
  const { url } = await rig.redis();
  const host = await start([await named('private'), await named('public')], { onError: 'throw' });
  const setUps = {
    untouched: () => {},
    chosen: (tenant) => tenant.bootstrap(['public']),
    empty: (tenant) => tenant.bootstrap([]),
    unloaded: (tenant) => tenant.bootstrap(['public']).then(() => tenant.unloadPlugin('public')),
    notAwaited: (tenant) => void tenant.bootstrap(['public']),
    failed: (tenant) => tenant.bootstrap(['missing']).catch(() => {}),
  };
  const createTenant = async (id) => {
    const tenant = host.createChildHost({ id });
    await setUps[id](tenant);
    return tenant;
  };
  rig.closed(await serve(host, { redis: url, createTenant }));
  const cluster = await rig.connect({ redis: url });
  const outcomes = {};
  for (const tenant of Object.keys(setUps)) {
    const run = (command) => cluster.run(command, [], { tenant }).catch(({ code }) => code);
    outcomes[tenant] = [await run('public.run'), await run('private.run')];
  }
  expect(outcomes).toEqual({
    untouched: ['ran', 'ran'],
    chosen: ['ran', 'NOT_FOUND'],
    empty: ['NOT_FOUND', 'NOT_FOUND'],
    unloaded: ['NOT_FOUND', 'NOT_FOUND'],
    notAwaited: ['ran', 'NOT_FOUND'],
    failed: ['NOT_FOUND', 'NOT_FOUND'],
  });
});

test('a cluster that is bundled apart from the host knows that too', async ({ rig, expect }) => {
  const { url } = await rig.redis();
  const outfile = join(newFolder(), 'cluster.mjs');
  const peersOfCheckout = {
    name: 'peers',
    setup: (builder) =>
      builder.onResolve({ filter: /^(bullmq|ioredis)/ }, ({ path }) => ({
        path: import.meta.resolve(path),
        external: true,
      })),
  };
  const entryPoints = [join(ROOT, 'dist/node/cluster.js')];
  await build({
    entryPoints,
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    plugins: [peersOfCheckout],
  });
  const bundled = await import(pathToFileURL(outfile).href);

  const host = await start([await named('private')]);
  const createTenant = async (id) => {
    const tenant = host.createChildHost({ id });
    if (id === 'empty') await tenant.bootstrap([]);
    return id === 'no-host' ? undefined : tenant;
  };
  rig.closed(await bundled.serve(host, { redis: url, createTenant }));
  const cluster = await rig.connect({ redis: url });
  const run = (tenant) => cluster.run('private.run', [], { tenant });
  await expect(run('untouched')).resolves.toBe('ran');
  await expect(run('empty')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(run('no-host')).rejects.toThrow('`createTenant` must return a host');
});

test('a tenant that started while its storage was away works once that is back', async ({ rig, expect }) => {
  const [queue, data] = await Promise.all([rig.redis(), rig.redis()]);
  const code = `export async function initialize(ctx) {
    await ctx.storage.get('settings');
    ctx.commands.register('crm.run', () => 'ran');
  }`;
  const capabilities = { storage: true };
  const host = createHost({ grant: capabilities, storage: rig.storage(data.url, { offlineMs: 200 }) });
  await host.loadPlugins([await plugin({ name: 'crm', capabilities }, code), await named('plain')]);
  rig.closed(await serve(host, { redis: queue.url }));
  const cluster = await rig.connect({ redis: queue.url });
  const run = (tenant, command = 'crm.run') => cluster.run(command, [], { tenant }).catch(({ code }) => code);
  expect(await run('before')).toBe('ran');
  await data.kill();
  expect([await run('during'), await run('during', 'plain.run')]).toEqual(['NOT_FOUND', 'ran']);
  await data.start();
  await expect.poll(() => run('during')).toBe('ran');
});
