// Sources that must not load, each after the nearest one that does.
import { symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import {
  attempt,
  createHost,
  inside,
  newFolder,
  origins,
  plugin,
  probe,
  serve,
  start,
  startProbe,
  uniqueId,
  writeFiles,
} from '../../../test/harness/index.js';

const manifest = JSON.stringify({ name: 'a', version: '1.0.0', entry: 'index.js' });
const zip = (padding = '') =>
  zipSync({ 'plugin.json': strToU8(manifest + padding), 'index.js': strToU8('') });

/** `ok`, or the code and message of the failure. */
async function outcomeOf(source, options) {
  const {
    failed: [first],
  } = await createHost(options).loadPlugins(source);
  return first ? `${first.error.code} ${first.error.message}` : 'ok';
}

test.each([
  ['its directory is damaged', 0, 0],
  ['"plugin.json" is encrypted', 8, 1],
  ['"plugin.json" is not packed with Deflate', 10, 12],
  ['is in a legacy code page', 46, 0x94],
])('an archive is refused if %s', async (problem, offset, byte) => {
  const bytes = zip();
  expect(await outcomeOf(bytes)).toBe('ok');
  bytes[new DataView(bytes.buffer).getUint32(bytes.length - 6, true) + offset] = byte;
  expect(await outcomeOf(bytes)).toMatch(new RegExp(`^LOAD_FAILED .*${problem}`));
});

test('a manifest in an archive is held to manifestBytes, and bytes that are far past codeBytes are not read', async () => {
  const limits = { manifestBytes: manifest.length, codeBytes: 1000 };
  expect(await outcomeOf(zip(), { limits })).toBe('ok');
  expect(await outcomeOf(zip(' '), { limits })).toMatch(/^LIMIT_EXCEEDED .*manifestBytes/);
  for (const bytes of [new Uint8Array(9e6), new Blob([new Uint8Array(9e6)])])
    expect(await outcomeOf(bytes, { limits })).toMatch(/^LIMIT_EXCEEDED .*codeBytes/);
});

test('a manifest may be a link within its folder, and not out of it', async () => {
  const outside = await writeFiles(newFolder(), { 'real.json': manifest });
  const linkedTo = async (target) => {
    const folder = await writeFiles(newFolder(), { 'real.json': manifest, 'index.js': '' });
    symlinkSync(target, join(folder, 'plugin.json'));
    return outcomeOf(folder);
  };
  expect(await linkedTo('real.json')).toBe('ok');
  expect(await linkedTo(join(outside, 'real.json'))).toMatch(/^ORIGIN_DENIED .*leads out of its folder/);
});

test('a URL may not hold credentials, which no error repeats, and a missing file is named', async () => {
  const path = `/${uniqueId()}.zip`;
  await serve(path, zip());
  expect(await outcomeOf(origins.plugins + path)).toBe('ok');
  const refusal = await outcomeOf(origins.plugins.replace('//', '//user:hunter2@') + path);
  expect(refusal).toMatch(/^ORIGIN_DENIED .*may not hold credentials/);
  expect(refusal).not.toContain('hunter2');
  expect(await outcomeOf(`${origins.plugins}/none.zip`)).toMatch(/^LOAD_FAILED There is no archive/);
  expect(await outcomeOf(`${origins.plugins}/none.json`)).toMatch(/^LOAD_FAILED There is no manifest/);
});

test('a download is held to callMs and to 20 redirects, and an error page is no plugin', async () => {
  const server = createServer(({ url }, response) => {
    const hops = Number.parseInt(url.slice(1), 10);
    if (hops > 0) response.writeHead(302, { location: `/${hops - 1}.zip` }).end();
    else if (url !== '/never.zip') response.writeHead(hops === 0 ? 200 : 500).end(zip());
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const load = (name, limits) => outcomeOf(`${origin}/${name}.zip`, { trustedOrigins: [origin], limits });
  expect(await load(20)).toBe('ok');
  expect(await load(21)).toMatch(/^LOAD_FAILED .*more than 20 times/);
  expect(await load('broken')).toMatch(/^LOAD_FAILED .*answered 500/);
  expect(await load('never', { callMs: 50 })).toMatch(/^TIMEOUT .*limits.callMs/);
});

test('a second load of a name is refused before the grant is asked, and a reload takes one plugin', async () => {
  const asked = [];
  const host = await start([probe()], { grant: ({ name }) => void asked.push(name) });
  expect((await host.loadPlugins(probe())).failed).toMatchObject([{ error: { code: 'DUPLICATE' } }]);
  expect(asked).toEqual(['probe']);
  const both = await writeFiles(newFolder(), { 'a/plugin.json': manifest, 'b/plugin.json': manifest });
  await expect(host.reloadPlugin('probe', both)).rejects.toThrow('exactly one plugin');
  await host.reloadPlugin('probe', probe());
});

test('a version that needs a missing plugin does not replace the one that runs', async () => {
  const host = await startProbe();
  await expect(
    host.reloadPlugin('probe', probe({ version: '2.0.0', dependsOn: ['none'] })),
  ).rejects.toMatchObject({ code: 'DEPENDENCY_MISSING' });
  expect(await inside(host, (ctx) => ctx.manifest.version)).toBe('1.0.0');
});

test('a route that the host cannot read fails the start that registers it', async () => {
  const capabilities = { routes: ['*'] };
  const routed = (name, route) =>
    plugin(
      { name, capabilities },
      `export const initialize = (ctx) => ctx.routes.register('${route}', Object);`,
    );
  const { ok, errors } = await attempt([routed('right', '/a/b'), routed('wrong', '/a/../b')], {
    grant: capabilities,
  });
  expect([ok, errors.wrong]).toMatchObject([
    ['right'],
    { code: 'CONTRACT', message: expect.stringContaining('is not a route') },
  ]);
});
