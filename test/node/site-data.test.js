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

test('when the site is out of room, a write is refused, and data can be deleted and erased', async () => {
  const folder = `/${uniqueId()}`;
  await serve(`${folder}/page.html`, '<title>Page</title>');
  const page = await newPage();
  await page.goto(`${origins.plugins}${folder}/page.html`);
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: origins.plugins, quotaSize: 1_000_000 });
  const application = `(async () => {
    const { Host } = await import('/dist/browser/index.js');
    const data = new Host().storage('probe');
    const code = (promise) => promise.then(() => 'done', (error) => error.code);
    let count = 0;
    let refusal;
    for (let bytes = 60_000; bytes >= 1; bytes >>= 1)
      while ((refusal = await code(data.set('k' + count, crypto.getRandomValues(new Uint8Array(bytes))))) === 'done') count++;
    const deleted = await code(data.delete('k0'));
    return [refusal, deleted, count - (await data.keys()).length, await code(data.clear()), await data.keys()];
  })()`;
  expect(await page.evaluate(application)).toEqual(['LIMIT_EXCEEDED', 'done', 1, 'done', []]);
});
