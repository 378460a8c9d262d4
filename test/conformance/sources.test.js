import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import {
  attempt,
  createHost,
  hits,
  newFolder,
  origins,
  plugin,
  serve,
  start,
  uniqueId,
  writeFiles,
} from '../harness/index.js';

const manifest = { name: 'packed', version: '1.0.0', entry: 'index.js' };
const files = {
  'plugin.json': JSON.stringify(manifest),
  'index.js':
    "import word from './lib/wörd %231.js'; export const initialize = (ctx) => ctx.commands.register('word', () => word);",
  'lib/wörd #1.js': "export default 'found';",
};
const zip = (entries, prefix = '', options = {}) =>
  zipSync(
    Object.fromEntries(Object.entries(entries).map(([name, text]) => [prefix + name, strToU8(text)])),
    options,
  );
const runs = async (source, options) =>
  expect((await start([source], options)).commands.run('word')).resolves.toBe('found');
const failure = async (source, options) => (await attempt([source], options)).failed[0]?.error;

async function served() {
  const id = uniqueId();
  for (const [name, text] of Object.entries(files)) await serve(`/${id}/${name}`, text);
  await serve(`/${id}/packed.zip`, zip(files));
  return id;
}

test('a plugin loads from the URL of its folder, its manifest or its archive', async () => {
  const base = `${origins.plugins}/${await served()}`;
  for (const source of [
    base,
    new URL(`${base}/plugin.json`),
    `${base}/packed.zip`,
    { ...manifest, baseUrl: base },
    { ...manifest, entry: `${base}/index.js` },
  ])
    await runs(source);
});

test('manifests and entries come only from trusted origins', async () => {
  const id = await served();
  const elsewhere = `${origins.other}/${id}`;
  await runs(elsewhere, { trustedOrigins: [origins.other] });
  await serve(`/${id}/moved.json`, '', { location: `${elsewhere}/plugin.json?id=${id}` });
  const sources = [
    `${elsewhere}/plugin.json?id=${id}`,
    `${elsewhere}/packed.zip?id=${id}`,
    `${origins.plugins}/${id}/moved.json`,
    { ...manifest, baseUrl: elsewhere },
    plugin({ name: 'a', baseUrl: elsewhere }, ''),
    plugin({ name: 'a', entry: `${elsewhere}/index.js?id=${id}` }, ''),
  ];
  for (const source of sources) expect(await failure(source)).toMatchObject({ code: 'ORIGIN_DENIED' });
  expect(await hits(id)).toEqual([]);
});

test.each([
  { entry: '../index.js' },
  { entry: '/index.js' },
  { entry: '..\\index.js' },
  { baseUrl: '..' },
  { baseUrl: 'file:///' },
])('a manifest cannot lead out of its folder with %o', async (fields) => {
  expect(await failure(plugin({ name: 'a', ...fields }, ''))).toMatchObject({
    code: 'ORIGIN_DENIED',
    plugin: 'a',
  });
});

test('an archive loads from bytes, with or without a top folder', async () => {
  await runs(zip(files));
  await runs(zip({ '/': '', ...files }));
  await runs(zip(files, './', { level: 0 }).buffer);
  await runs(new Blob([zip(files, 'packed-1.0/')]));
});

test.each(['../evil.js', '/evil.js', 'a/../../evil.js', '..\\evil.js', 'C:/evil.js'])(
  'an archive with the entry %s is refused',
  async (name) => {
    expect(await failure(zip({ ...files, [name]: '' }))).toMatchObject({
      code: 'LOAD_FAILED',
      message: expect.stringContaining('points outside'),
    });
  },
);

test('an archive with a link, or with one path twice, is refused', async () => {
  const withMode = (mode) => {
    const entries = Object.entries(files).map(([name, text]) => [name, strToU8(text)]);
    return zipSync({
      ...Object.fromEntries(entries),
      other: [strToU8('index.js'), { os: 3, attrs: mode << 16 }],
    });
  };
  await runs(withMode(0o100644));
  expect((await failure(withMode(0o120777))).message).toContain('"other" is a link');
  expect((await failure(zip({ ...files, './index.js': '' }))).message).toContain('"index.js" twice');
});

test('an archive is held to files and codeBytes before it is unpacked, and to the sizes that it declares', async () => {
  const padded = { ...files, 'padding.txt': ' '.repeat(1e6) };
  const codeBytes = Object.values(padded).reduce((sum, text) => sum + strToU8(text).length, 0);
  await runs(zip(padded), { limits: { files: 4, codeBytes } });
  for (const limits of [{ files: 3 }, { codeBytes: codeBytes - 1 }])
    expect(await failure(zip(padded), { limits })).toMatchObject({ code: 'LIMIT_EXCEEDED' });

  const lying = zip({ 'plugin.json': files['plugin.json'] + ' '.repeat(5e6) });
  const view = new DataView(lying.buffer);
  view.setUint32(view.getUint32(lying.length - 6, true) + 24, 100, true);
  expect((await failure(lying)).message).toContain('larger than the archive says');
});

test('a damaged archive is refused by name', async () => {
  const stored = zip(files, '', { level: 0 });
  expect((await failure(stored.slice(0, -30))).message).toContain('not a ZIP archive');
  stored[50] ^= 1;
  expect((await failure(stored)).message).toContain('"plugin.json" is damaged');
});

test('a folder without a manifest, and a broken manifest, are named', async () => {
  expect(await failure(writeFiles(newFolder(), { 'index.js': '' }))).toMatchObject({
    code: 'INVALID_MANIFEST',
    message: expect.stringContaining('plugin.json'),
  });
  expect(await failure(plugin({ name: 'a', version: '1' }, ''))).toMatchObject({
    code: 'INVALID_MANIFEST',
    plugin: 'a',
    message: expect.stringMatching(/plugin\.json: "version" must be/),
  });
});

test('a plugin in memory runs, and is reloaded from other files', async () => {
  const inMemory = (answer) => ({
    files: {
      'plugin.json': JSON.stringify({ name: 'p', version: '1.0.0', entry: 'index.js' }),
      'index.js': `export const initialize = (ctx) => ctx.commands.register('p.answer', () => ${answer});`,
    },
  });
  const host = await start([inMemory(1)]);
  expect(await host.commands.run('p.answer')).toBe(1);
  await host.reloadPlugin('p', inMemory(2));
  await expect(host.reloadPlugin('p', inMemory('+'))).rejects.toMatchObject({ code: 'LOAD_FAILED' });
  expect(await host.commands.run('p.answer')).toBe(2);
});

test('a source that is not understood is an error, also if it looks like a glob', async () => {
  const code = 'export function activate() { return [2 * 3]; }';
  const sources = [
    `data:text/javascript,${code}`,
    'npm:plugin@*',
    code,
    '{"name":"p","tags":["*"]}',
    7,
    null,
    {},
  ];
  const { ok, failed } = await createHost().loadPlugins(sources);
  expect([ok.length, failed.length]).toEqual([0, sources.length]);
});
