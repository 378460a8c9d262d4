import { expect, test } from 'vitest';
import { origins, probe, serve, uniqueId } from '../harness/index.js';
import { newPage } from '../harness/pages.js';

test("storage works again after the site's data has been cleared", async () => {
  const folder = `/${uniqueId()}`;
  await serve(`${folder}/page.html`, '<title>Page</title>');
  await serve(`${folder}/sign-out`, '', { 'clear-site-data': '"storage"' });
  const page = await newPage();
  await page.goto(`${origins.plugins}${folder}/page.html`);
  const manifest = probe({ baseUrl: '/test-plugins/probe/', capabilities: { storage: true } });
  const application = `(async () => {
    const { Host } = await import('/dist/browser/index.js');
    const host = new Host({ grant: { storage: true }, onError: 'throw' });
    await host.loadPlugins([${JSON.stringify(manifest)}]);
    await host.bootstrapAllAtRoot();
    const write = (key) => host.commands.run('probe.run', '(ctx, key) => ctx.storage.set(key, 1).then(() => ctx.storage.keys())', key);
    const before = await write('a');
    await fetch('./sign-out');
    return [before, await write('b')];
  })()`;
  expect(await page.evaluate(application)).toEqual([['a'], ['b']]);
});
