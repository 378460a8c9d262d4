import { expect, test } from 'vitest';
import {
  attempt,
  hits,
  inside,
  newFolder,
  origins,
  plugin,
  serve,
  start,
  startProbe,
  uniqueId,
  writeFiles,
} from '../harness/index.js';

const exporting = (imports, value) =>
  `${imports}; export const initialize = (ctx) => ctx.commands.register('get', async () => ${value});`;

async function sri(text, bits = 384) {
  const hash = await crypto.subtle.digest(`SHA-${bits}`, new TextEncoder().encode(text));
  return `sha${bits}-${btoa(String.fromCharCode(...new Uint8Array(hash)))}`;
}

test('bindings are live, and JSON, top-level await and import.meta.url work', async () => {
  const { commands } = await start(['modules']);
  await expect(commands.run('modules.live')).resolves.toEqual([0, 1, 1]);
  await expect(commands.run('modules.json')).resolves.toEqual({ colour: 'blue' });
  await expect(commands.run('modules.awaited')).resolves.toBe('at last');
  const [entry, inner] = await commands.run('modules.urls');
  expect(entry).toMatch(/\/modules\/index\.js$/);
  expect(inner).toBe(new URL('./lib/where.js', entry).href);
});

test('import() takes computed specifiers, and gives the module that is already there', async () => {
  const { commands } = await start(['modules']);
  await expect(Promise.all([1, 2].map(() => commands.run('modules.load', './lib/de.js')))).resolves.toEqual([
    { greeting: 'Hallo' },
    { greeting: 'Hallo' },
  ]);
  await commands.run('modules.live');
  await expect(commands.run('modules.shared', 'counter')).resolves.toBe(true);
  await expect(commands.run('modules.load', './lib/absent.js')).rejects.toMatchObject({
    code: 'LOAD_FAILED',
    message: expect.stringContaining('lib/absent.js'),
  });
});

test('modules on a cycle behave as the standard says', async () => {
  await expect((await start(['modules'])).commands.run('modules.cycle')).resolves.toEqual({
    even: [true, false, true],
    levels: [1, 1, 2, 2],
    order: ['odd', 'even', 'main'],
    hoisted: [true, true],
    uninitialized: 'ReferenceError',
    names: ['hoisted', 'isOdd', 'seenLevel', 'self', 'uninitialized', 'url'],
    text: 'export const no = 1',
    keyed: 1,
    declared: [4, 1, 2, { third: 3 }, 'star', 'function'],
    same: true,
    self: undefined,
    url: 'odd.js',
  });
});

test('an entry may itself be on a cycle, and may await an import()', async () => {
  const files = {
    'index.js': exporting(
      "import { shout } from './b.js'; export const word = (await import('./c.js')).default",
      'shout()',
    ),
    'b.js': "import { word } from './index.js'; export const shout = () => word.toUpperCase();",
    'c.js': "export default 'round';",
  };
  await expect((await start([plugin('ring', files)])).commands.run('get')).resolves.toBe('ROUND');
});

test.each([
  [
    'a module that Node lacks',
    "import 'node:gone'; export function initialize() {}",
    /node:gone.*not one of Node's/,
  ],
  ['a missing file', "import './gone.js'; export function initialize() {}", /gone\.js/],
  ['a missing package', "import 'left-pad'; export function initialize() {}", /left-pad/],
  ['a missing export', "import { nope } from 'alcove/plugin'; export const initialize = () => nope;", /nope/],
  ['a syntax error', 'export function initialize() { 1 +* 2 }', /SyntaxError/],
  ['a throw at the top level', "throw new Error('not today'); export function initialize() {}", /not today/],
  [
    'no plugin among its exports',
    'export const answer = 42, title = "x";',
    /answer \(number\); title \(string\)/,
  ],
])('an entry with %s fails to load, and says why', async (_case, code, message) => {
  const { errors, ok } = await attempt([plugin('broken', code), 'greeter']);
  expect(errors.broken).toMatchObject({
    code: 'LOAD_FAILED',
    plugin: 'broken',
    message: expect.stringMatching(message),
  });
  expect(ok).toEqual(['greeter']);
});

test.each([
  '../secret.js',
  './lib/../../secret.js',
  './%2e%2e/secret.js',
  './..%2fsecret.js',
  './..%5csecret.js',
  '/secret.js',
  'file:///secret.js',
  'data:text/javascript,export default 1',
])('nothing is imported from outside the folder through %s', async (specifier) => {
  const manifest = (name) => ({ name, version: '1.0.0', entry: 'index.js' });
  const root = await writeFiles(newFolder(), {
    'secret.js': "export default 'secret';",
    'static/plugin.json': manifest('static'),
    'static/index.js': exporting(`import secret from '${specifier}'`, 'secret'),
    'dynamic/plugin.json': manifest('dynamic'),
    'dynamic/own.js': "export default 'own';",
    'dynamic/index.js':
      "export const initialize = (ctx) => ctx.commands.register('load', async (name) => (await import(name)).default);",
  });
  const { host, errors } = await attempt(
    ['static', 'dynamic'].map((name) => `${root.replace(/\/$/, '')}/${name}`),
  );
  await expect(host.commands.run('load', './own.js')).resolves.toBe('own');
  await expect(host.commands.run('load', specifier)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  expect(errors).toMatchObject({ static: { code: 'ORIGIN_DENIED' } });
});

test('a module comes from a granted origin, and so must all that it imports', async () => {
  const id = uniqueId();
  await serve(`/${id}/a.js`, "export { default } from './b.js';");
  await serve(`/${id}/b.js`, "export default 'remote';");
  await serve(`/${id}/onward.js`, `export { default } from '${origins.other}/${id}/b.js?id=${id}';`);
  await serve(`/${id}/moved.js`, '', { location: `${origins.other}/${id}/b.js?id=${id}` });
  const capabilities = { imports: [origins.granted] };
  const remote = (name, url) =>
    plugin({ name, capabilities: { imports: ['*'] } }, exporting(`import value from '${url}'`, 'value'));
  const { host, errors } = await attempt(
    [
      remote('allowed', `${origins.granted}/${id}/a.js`),
      remote('refused', `${origins.other}/${id}/b.js?id=${id}`),
    ],
    { grant: capabilities },
  );
  await expect(host.commands.run('get')).resolves.toBe('remote');
  expect(errors).toMatchObject({ refused: { code: 'ORIGIN_DENIED' } });

  const prober = await startProbe(capabilities);
  const load = (url) => inside(prober, 'async (_ctx, url) => (await load(url)).default', url);
  await expect(load(`${origins.granted}/${id}/a.js`)).resolves.toBe('remote');
  for (const url of [
    `${origins.other}/${id}/b.js?id=${id}`,
    `${origins.granted}/${id}/onward.js`,
    `${origins.granted}/${id}/moved.js`,
  ]) {
    await expect(load(url)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  }
  expect(await hits(id)).toEqual([]);
});

test('with integrity, every module must be listed and match', async () => {
  const files = {
    'index.js': exporting("import a from './a.js'", "a + (await import('./late.js')).default"),
    'a.js': 'export default 1;',
    'late.js': 'export default 2;',
  };
  const integrity = {
    './index.js': await sri(files['index.js']),
    'a.js': await sri(files['a.js']),
    './late.js': await sri(files['late.js']),
  };
  const { 'a.js': _, ...unlisted } = integrity;
  const folder = await plugin({ name: 'sound', integrity }, files);
  const broken = [
    plugin({ name: 'changed', integrity }, { ...files, 'a.js': 'export default 9;' }),
    plugin({ name: 'unlisted', integrity: unlisted }, files),
  ];
  const { host, errors } = await attempt([folder, ...broken]);
  expect(errors).toMatchObject({ changed: { code: 'INTEGRITY' }, unlisted: { code: 'INTEGRITY' } });

  await writeFiles(folder, { 'late.js': 'export default 9;' });
  await expect(host.commands.run('get')).rejects.toMatchObject({ code: 'INTEGRITY' });
  await writeFiles(folder, files);
  await expect(host.commands.run('get')).resolves.toBe(3);
});

test('of several hashes, only the strongest counts', async () => {
  const files = { 'index.js': exporting('', '1') };
  const listing = async (name, weak, strong) =>
    plugin({ name, integrity: { 'index.js': `${await sri(strong, 512)} ${await sri(weak, 256)}` } }, files);
  const { errors } = await attempt([
    listing('strong', '', files['index.js']),
    listing('weak', files['index.js'], ''),
  ]);
  expect(errors).toEqual({ weak: expect.objectContaining({ code: 'INTEGRITY' }) });
});

test("`fetch` serves a plugin's own files, but no hidden one", async () => {
  const statuses =
    "Promise.all(['env', '.env', '.git/config'].map(async (path) => (await fetch(new URL(path, import.meta.url))).status))";
  const files = { 'index.js': exporting('', statuses), env: 'a', '.env': 'b', '.git/config': 'c' };
  await expect((await start([plugin('hiding', files)])).commands.run('get')).resolves.toEqual([
    200, 404, 404,
  ]);
});

test('what runs is what was read at load, whatever happens to the files later', async () => {
  const folder = await plugin(
    { name: 'steady', lazy: true, contributes: { commands: ['get'] } },
    exporting('', "'as loaded'"),
  );
  const host = await start([folder]);
  await writeFiles(folder, { 'index.js': exporting('', "'swapped'") });
  await expect(host.commands.run('get')).resolves.toBe('as loaded');
});
