// Who may use the server of `alcove dev`, and what a plugin may reach from there.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { onTab, openDev } from '../harness/dev-page.js';
import { origins, plugin } from '../harness/index.js';
import { listening } from '../harness/listening.js';

const GREETER = "export const initialize = (ctx) => ctx.commands.register('say', () => 'hello');";

test('the dev server refuses other origins and other Host headers, for its socket too', async () => {
  const server = await listening(['dev'], await plugin('p', GREETER));
  const { origin, host, port } = new URL(server.url);
  expect(await server.status('plugin/1.zip', { headers: { origin } })).toBe(200);
  for (const headers of [
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { host: 'other.test' },
    { 'sec-fetch-site': 'same-site' },
  ])
    expect(await server.status('plugin/1.zip', { headers })).toBe(403);
  expect(await server.status('key', { method: 'POST' })).toBe(403);
  expect(await server.status('key')).toBe(404);

  const key = await (await fetch(`${server.url}key`, { method: 'POST', headers: { origin } })).text();
  const open = (path, headers) => {
    const socket = new WebSocket(`ws://${host}/socket/${path}`, { headers });
    return once(socket, 'open').then(() => socket);
  };
  for (const [path, headers] of [
    ['other', { origin }],
    [key, {}],
    [key, { origin: 'http://127.0.0.1:1' }],
    [key, { origin: `http://other.test:${port}`, host: `other.test:${port}` }],
  ])
    await expect(open(path, headers)).rejects.toThrow('403');
  const broken = await open(key, { origin });
  broken.send('not JSON');
  expect((await once(broken, 'close'))[0]).toBe(1007);
  await open(key, { origin });
  expect(await server.stop()).toBe(0);
});

test('--sandbox and the page choose the sandbox, and a plugin there cannot use the dev server', async () => {
  const folder = await plugin(
    { name: 'p', capabilities: { network: ['*', 'ws://127.0.0.1:*'] } },
    `export function initialize(ctx) {
      ctx.commands.register('where', () => typeof WorkerGlobalScope);
      ctx.commands.register('fetch', async (url, method) => (await fetch(url, { method })).status);
      ctx.commands.register('connect', (url) => new Promise((resolve) =>
        Object.assign(new WebSocket(url), { onopen: () => resolve('open'), onerror: () => resolve('refused') })));
    }`,
  );
  const { server, run, shown, choose } = await openDev(folder, '--sandbox', 'worker');
  for (const [command, args, result] of [
    ['where', [], '"function"'],
    ['fetch', [`${server.url}key`, 'POST'], '403'],
    ['fetch', [`${origins.granted}/echo`], '200'],
    ['fetch', [`${server.url}plugin/1.zip`], '403'],
    ['connect', [`${server.url.replace('http', 'ws')}socket/`], '"refused"'],
  ]) {
    await run(command, JSON.stringify(args).slice(1, -1));
    await shown('result').toBe(result);
  }
  await choose('isolate');
  await run('where');
  await shown('result').toBe('"undefined"');
});

test('Run answers with eight tabs open, and a tab says when the command has ended', async () => {
  const { server, tab } = await openDev(await plugin('p', GREETER));
  let last;
  for (let count = 1; count < 8; count++) {
    last = onTab(await tab.context().newPage());
    await last.tab.goto(server.url);
  }
  await last.run('say');
  await last.shown('result').toBe('"hello"');
  expect(await server.stop()).toBe(0);
  await last.shown('problem').toBe('alcove dev is not running.');
});

test('the refusal of a local API names flags that work, and that withdraw nothing', async () => {
  const api = createServer((_request, response) => response.end('from the API'));
  await once(api.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => api.close());
  const origin = `http://127.0.0.1:${api.address().port}`;
  const folder = await plugin(
    { name: 'p', capabilities: { network: [origin], storage: true } },
    `export const initialize = (ctx) => ctx.commands.register('get', async () => {
      await ctx.storage.set('answer', await (await fetch('${origin}/notes')).text());
      return ctx.storage.get('answer');
    });`,
  );
  const flags = `--allow-all --allow network=${origin}`;
  const refused = await openDev(folder);
  await refused.run('get');
  for (const id of ['result', 'refusals', 'logs']) await refused.shown(id).toContain(`with: ${flags}`);
  await refused.printed().toContain(`with: ${flags}\n`);
  expect(refused.server.output() + (await refused.tab.locator('body').textContent())).not.toContain(
    'privateHosts',
  );

  const again = async (given) => {
    await refused.tab.goto((await listening(['dev', ...given.split(' ')], folder)).url);
    await refused.run('get');
  };
  await again(flags);
  await refused.shown('result').toBe('"from the API"');
  await again(`--allow network=${origin}`);
  await refused.shown('result').toContain(`with: --allow network=${origin} --allow storage`);
});
