import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { attempt, createHost, newFolder, plugin, start, writeFiles } from '../harness/index.js';

const manifest = (name, entry = 'index.js') => ({ name, version: '1.0.0', entry });
const EMPTY = 'export function initialize() {}';
const getting = (imports, value) =>
  `${imports}; export const initialize = (ctx) => ctx.commands.register('get', async (arg) => ${value});`;
const get = async (source, arg) => (await start([source])).commands.run('get', arg);

test('folders, globs, archives, manifests and file URLs load, under any name', async () => {
  const root = join(newFolder(), 'my plugins #1 [é] (100%)');
  const archive = zipSync({
    'plugin.json': strToU8(JSON.stringify(manifest('c'))),
    'index.js': strToU8(EMPTY),
  });
  const one = (name) => ({ [`${name}/plugin.json`]: manifest(name), [`${name}/index.js`]: EMPTY });
  await writeFiles(root, {
    ...one('b'),
    ...one('a'),
    'c.zip': archive,
    'notes.txt': '',
    'empty/readme.md': '',
  });
  symlinkSync(await plugin('d', EMPTY), join(root, 'd'));
  const names = async (source) => (await createHost({ onError: 'throw' }).loadPlugins([source])).ok.join('');
  const sources = [
    root,
    `${root}/*`,
    `${root}/*/plugin.json`,
    `${root}/{b,c.zip}`,
    join(root, 'a'),
    pathToFileURL(join(root, 'a/plugin.json')),
    join(root, 'c.zip'),
    `${root}/z*`,
  ];
  expect(await Promise.all(sources.map(names))).toEqual(['abcd', 'abcd', 'abd', 'bc', 'a', 'a', 'c', '']);
  for (const object of [
    manifest('e', join(root, 'a/index.js')),
    manifest('e', pathToFileURL(join(root, 'a/index.js')).href),
    { ...manifest('e'), baseUrl: join(root, 'a') },
  ]) {
    expect(await names(object)).toBe('e');
  }
  await expect(names(join(root, 'absent'))).rejects.toMatchObject({
    code: 'LOAD_FAILED',
    message: expect.stringContaining('no such file or folder'),
  });
});

test("a plugin is not told its folder's path", async () => {
  await expect(get(plugin('@acme/here', getting('', 'import.meta.url')))).resolves.toBe(
    'plugin:///@acme/here/index.js',
  );
});

const PACKAGES = {
  'node_modules/modern/package.json': {
    name: 'modern',
    exports: { '.': { node: './node.js', default: './web.js' } },
  },
  'node_modules/modern/web.js': "export default 'web';",
  'node_modules/old/package.json': { name: 'old', main: 'lib/main', browser: { fs: false } },
  'node_modules/old/lib/main.js': "require('fs'); exports.value = require('./data').value;",
  'node_modules/old/lib/data.json': { value: 'old' },
};

test('an entry may be TypeScript, with decorators, paths and its own node_modules, also in an archive', async () => {
  const files = {
    ...PACKAGES,
    'plugin.json': manifest('typed', 'src/index.ts'),
    'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } } // with a comment',
    'src/index.ts': `import { Injectable } from 'alcove/plugin'; import web from 'modern'; import { value } from 'old'; import { Size } from '@/size.js';
      @Injectable(['size']) class Box { constructor(readonly size: Size) {} }
      export function initialize(ctx: any): void {
        ctx.provide('size', Size.Large);
        ctx.provide({ provide: Box, useClass: Box });
        ctx.commands.register('get', () => [web, value, ctx.resolve(Box).size, import.meta.url]);
      }`,
    'src/size.ts': 'export enum Size { Small, Large }',
  };
  const bytes = Object.entries(files).map(([name, content]) => [
    name,
    strToU8(typeof content === 'string' ? content : JSON.stringify(content)),
  ]);
  for (const source of [plugin('typed', files), zipSync(Object.fromEntries(bytes))])
    await expect(get(source)).resolves.toEqual(['web', 'old', 1, 'plugin:///typed/src/index.ts']);
});

test('an entry may be CommonJS', async () => {
  const code =
    "const { definePlugin } = require('alcove/plugin'); module.exports = definePlugin({ initialize: (ctx) => ctx.commands.register('get', () => require('old').value) });";
  await expect(get(plugin('common', { ...PACKAGES, 'index.js': code }))).resolves.toBe('old');
});

test('in a bundled plugin, a computed import() starts from its own file and shares modules', async () => {
  const files = {
    'index.ts': getting(
      "import { state } from './lib/state'; import { load } from './lib/load'",
      '[(await load(arg)).state === state, (await load("state.ts")).state === state]',
    ),
    'lib/state.ts': 'export const state: object = {};',
    'lib/load.ts': 'export const load = (name: string) => import("./" + name);',
    'lib/late.ts': "export { state } from './state';",
  };
  await expect(get(plugin({ name: 'computed', entry: 'index.ts' }, files), 'late.ts')).resolves.toEqual([
    true,
    true,
  ]);
});

test('a syntax error in TypeScript gives its file and line', async () => {
  const { errors } = await attempt([
    plugin({ name: 'typo', entry: 'index.ts' }, { 'index.ts': '\nconst a: = 1;' }),
  ]);
  expect(errors.typo).toMatchObject({
    code: 'LOAD_FAILED',
    message: expect.stringContaining('"index.ts", line 2'),
  });
});

test.each([
  ['a link to a file', './link.js', {}],
  ['a link to a folder', './linked/secret.js', {}],
  ['a linked package', 'linked', {}],
  [
    'tsconfig paths',
    'alias',
    { 'tsconfig.json': { compilerOptions: { paths: { alias: ['../secret.js'] } } } },
  ],
  ["a package's main", 'p', { 'node_modules/p/package.json': { name: 'p', main: '../../../secret.js' } }],
  [
    "a package's exports",
    'p',
    { 'node_modules/p/package.json': { name: 'p', exports: './../../../secret.js' } },
  ],
  ["a package's browser field", 'p', { 'package.json': { name: 'a', browser: { p: './../secret.js' } } }],
  ["a package's imports", '#p', { 'package.json': { name: 'a', imports: { '#p': './../secret.js' } } }],
  ['a require', './r.cjs', { 'r.cjs': "module.exports = require('../secret.js');" }],
  ['an absolute path', 'ROOT/secret.js', {}],
  ['a file URL', 'file://ROOT/secret.js', {}],
  ['the node_modules above it', 'above', {}, 'LOAD_FAILED'],
])(
  'nothing outside the folder is read through %s',
  async (_way, specifier, files, code = 'ORIGIN_DENIED') => {
    for (const entry of ['index.js', 'index.ts']) {
      const secret = "export default 'secret';";
      const root = await writeFiles(newFolder(), {
        'secret.js': secret,
        'index.js': secret,
        'node_modules/above/index.js': secret,
      });
      const folder = join(root, 'plugin');
      await writeFiles(folder, {
        'plugin.json': manifest('a', entry),
        'own.js': "export default 'own';",
        'node_modules/.keep': '',
        [entry]: getting("import value from './inner.js'", 'value'),
      });
      for (const [link, target] of [
        ['inner.js', 'own.js'],
        ['link.js', '../secret.js'],
        ['linked', '..'],
        ['node_modules/linked', '../..'],
      ])
        symlinkSync(target, join(folder, link));
      await expect(get(folder)).resolves.toBe('own');
      await writeFiles(folder, {
        ...files,
        [entry]: getting(`import value from '${specifier.replace('ROOT', root)}'`, 'value'),
      });
      expect((await attempt([folder])).errors.a).toMatchObject({ code });
    }
  },
);

test('a hidden file cannot be fetched, and a pipe is not read', async () => {
  const folder = await plugin('a', {
    'index.js': getting('', '(await fetch(arg)).status'),
    'data.txt': '',
    '.env': 'KEY=1',
  });
  execFileSync('mkfifo', [join(folder, 'pipe')]);
  const host = await start([folder]);
  expect(
    await Promise.all(['data.txt', '.env', 'pipe'].map((name) => host.commands.run('get', name))),
  ).toEqual([200, 404, 404]);
});
