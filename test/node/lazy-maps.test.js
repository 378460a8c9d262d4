import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { rejection, start } from '../harness/index.js';

// Column 24 of the first line comes from line 20 of `original.ts`.
const MAP = JSON.stringify({ version: 3, sources: ['original.ts'], names: [], mappings: 'AASA,uBAUI' });
const CODE = `function run() { throw new Error('mapped'); }
export function initialize(ctx) {
  const report = () => { try { run(); } catch (error) { console.error(error); } };
  ctx.commands.register('throw', run);
  ctx.commands.register('url', () => import.meta.url);
  ctx.commands.register('log', () => { console.log('before'); report(); console.log('after'); });
  ctx.commands.register('hang', () => { report(); console.log('after'); for (;;); });
}\n//# sourceMappingURL=index.js.map`;
const [MAPPED, UNMAPPED] = ['/original.ts:20:5', '/index.js:1:24'];
const hash = (text) => `sha256-${createHash('sha256').update(text).digest('base64')}`;

/** A started plugin on a server of its own. A file in `files` may be changed, or be a promise. */
async function served({ integrity, limits } = {}) {
  const files = { '/index.js': CODE, '/index.js.map': MAP };
  const asked = [];
  const server = createServer(async ({ url }, response) => {
    asked.push(url);
    const body = await files[url];
    response.writeHead(body ? 200 : 404).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const baseUrl = `http://127.0.0.1:${server.address().port}`;
  const manifest = { name: 'p', version: '1.0.0', entry: 'index.js', baseUrl, integrity };
  const host = await start([manifest], { trustedOrigins: [baseUrl], limits });
  const stack = async () => (await rejection(host.commands.run('throw'))).stack;
  return { host, files, asked, stack };
}
const integrity = { 'index.js': hash(CODE), 'index.js.map': hash(MAP) };

test('a map is fetched for the first error, and once', async () => {
  const { host, asked, stack } = await served({ integrity });
  await host.commands.run('url');
  expect(asked).toEqual(['/index.js']);
  for (const text of [...(await Promise.all([stack(), stack()])), await stack()])
    expect(text).toContain(MAPPED);
  expect(asked).toEqual(['/index.js', '/index.js.map']);
});

test('log lines and results keep their order while a map is fetched', async () => {
  const { host } = await served();
  await host.commands.run('log');
  expect(host.lines).toEqual(['[p] before', expect.stringContaining(MAPPED), '[p] after']);
});

test.each([
  ['fails its hash', { integrity }, { '/index.js.map': `${MAP} ` }],
  ['has gone', { integrity }, { '/index.js.map': undefined }],
  ['belongs to a later build', {}, { '/index.js': `\n${CODE}` }],
  ['is past `codeBytes`', { limits: { codeBytes: 2000 } }, { '/index.js.map': MAP.padEnd(2000) }],
])('a map that %s is done without', async (_why, options, changes) => {
  const { files, stack } = await served(options);
  Object.assign(files, changes);
  expect(await stack()).toContain(UNMAPPED);
});

test('an error does not wait long for a map, which then serves later errors', async () => {
  const { files, stack } = await served({ limits: { callMs: 2000 } });
  const map = Promise.withResolvers();
  files['/index.js.map'] = map.promise;
  expect(await stack()).toContain(UNMAPPED);
  map.resolve(MAP);
  await expect.poll(stack).toContain(MAPPED);
});

test('what a plugin has logged is not lost when its sandbox ends while a map is fetched', async () => {
  const { host, files } = await served({ limits: { busyMs: 200, callMs: 3000 } });
  files['/index.js.map'] = new Promise(() => {});
  expect(await rejection(host.commands.run('hang'))).toMatchObject({ code: 'TIMEOUT' });
  expect(host.lines.slice(0, 2)).toEqual([expect.stringContaining(UNMAPPED), '[p] after']);
});
