// What packages that were written for Node expect of its loader.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attempt, newFolder, plugin, start, writeFiles } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const manifest = (fields) =>
  JSON.stringify({ name: 'a', version: '1.0.0', entry: 'index.js', packages: 'node', ...fields });
const ENTRY = `import get from './get.js'; export const initialize = (ctx) => ctx.commands.register('get', get);`;

function packageFiles(name, files, fields) {
  const all = { 'package.json': JSON.stringify({ name, ...fields }), ...files };
  return Object.fromEntries(
    Object.entries(all).map(([path, text]) => [`node_modules/${name}/${path}`, text]),
  );
}

async function folderOf(files, fields) {
  const folder = newFolder();
  await writeFiles(folder, { 'plugin.json': manifest(fields), 'index.js': ENTRY, ...files });
  return folder;
}

const resultOf = async (source) => (await start([await source])).commands.run('get');

const MARKED = `Object.defineProperty(exports, '__esModule', { value: true }); exports.named = 'named';`;
const COMPILED = {
  ...packageFiles('with-default', { 'index.js': `${MARKED} exports.default = 'default';` }),
  ...packageFiles('without-default', { 'index.js': MARKED }),
};
const BOTH = `import a from 'with-default'; import b from 'without-default';
  export default () => [a.default ? 'all' : a, b?.named ?? null];`;

test('in a "type": "module" package the default import of CommonJS is what Node gives', async () => {
  const folder = await folderOf({
    ...COMPILED,
    'package.json': '{ "type": "module" }',
    ...packageFiles('passes-on', { 'index.js': `module.exports = require('with-default');` }),
    ...packageFiles('plain', { 'index.js': `module.exports = () => 'plain';` }),
    ...packageFiles('live', {
      'index.js': `${MARKED} exports.change = () => { exports.named = 'changed'; };`,
    }),
    ...packageFiles('nested', { 'esm/package.json': '{ "type": "module" }', 'esm/a.js': BOTH }),
    ...packageFiles(
      'esm',
      { 'index.js': `export { default } from 'with-default';` },
      { type: 'module', main: 'index.js' },
    ),
    'own.cjs': `${MARKED} exports.default = 1;`,
    'get.js': `import a, { named } from 'with-default'; import * as space from 'without-default';
      import passed from 'passes-on'; import plain from 'plain'; import live from 'live';
      import nested from 'nested/esm/a.js'; import again from 'esm'; import own from './own.cjs';
      export default async () => [
        a, named, space.default, space.named, passed === a, again === a, plain(), nested(), own,
        (await import('with-default')).default === a, (live.change(), live.named),
      ];`,
  });
  const script = `import get from './get.js'; console.log(JSON.stringify(await get()));`;
  const inNode = JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: folder }),
  );
  expect(await resultOf(folder)).toEqual(inNode);
});

test('code that is written for a compiler or a bundler keeps `exports.default`', async () => {
  const asModule = { 'package.json': '{ "type": "module" }' };
  expect(await resultOf(folderOf({ ...COMPILED, 'get.js': BOTH }))).toEqual(['default', null]);
  expect(await resultOf(folderOf({ ...COMPILED, ...asModule, 'get.ts': BOTH }))).toEqual([
    'default',
    'named',
  ]);
  const dual = packageFiles(
    'dual',
    { 'node.mjs': `export default 'node';`, 'browser.js': `${MARKED} exports.default = 'browser';` },
    { exports: { node: './node.mjs', default: './browser.js' } },
  );
  const files = {
    ...asModule,
    ...COMPILED,
    ...dual,
    // It has no `package.json`, and does not get the plugin's `type`.
    'node_modules/bare/index.js': BOTH,
    'get.js': `import dual from 'dual'; import bare from 'bare'; export default () => [dual, bare()];`,
  };
  expect(await resultOf(folderOf(files, { packages: 'browser' }))).toEqual(['browser', ['default', null]]);
});

test('`resolve` gives the path of a literal name, also after a build', async () => {
  const folder = await folderOf({
    ...packageFiles('dep', {
      'index.js': `const { readFileSync } = require('fs');
        module.exports = [
          require.resolve ? require.resolve('./worker') : null, require.resolve('fs'),
          readFileSync(require.resolve('./data.txt'), 'utf8'), require(require.resolve('./small.json')),
        ];`,
      'worker.js': 'This is never bundled.',
      'data.txt': 'data',
      'small.json': '7',
    }),
    'get.js': `import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      const r = createRequire(import.meta.url);
      export default () => [
        ...require('dep'), require.resolve('dep'), r.resolve('dep/package.json'),
        import.meta.resolve('dep') === new URL('./node_modules/dep/index.js', import.meta.url).href,
        import.meta.resolve('./none') === new URL('./none', import.meta.url).href, import.meta.resolve('fs'),
      ];`,
  });
  const at = (file) => `/node_modules/dep/${file}`;
  const expected = [
    at('worker.js'),
    'fs',
    'data',
    7,
    at('index.js'),
    at('package.json'),
    true,
    true,
    'node:fs',
  ];
  expect(await resultOf(folder)).toEqual(expected);
  const out = join(newFolder(), 'built');
  await alcove(['build', folder, '--out', out]);
  expect(await resultOf(out)).toEqual(expected);
});

test('`import.meta.resolve` finds a package from a file that needs no bundling otherwise', async () => {
  const files = { ...COMPILED, 'get.js': `export default () => import.meta.resolve('with-default');` };
  expect(await resultOf(folderOf(files))).toMatch(/\/node_modules\/with-default\/index\.js$/);
});

test('`resolve` says the same of a file outside the folder as of one that does not exist', async () => {
  const parent = newFolder();
  const names = [
    './inside.js',
    './none.js',
    '../outside.js',
    join(parent, 'outside.js'),
    './link.js',
    'above',
  ];
  const calls = names.map((name) => `() => require.resolve(${JSON.stringify(name)})`);
  await writeFiles(parent, {
    'outside.js': '',
    ...packageFiles('above', { 'index.js': '' }),
    'a/plugin.json': manifest(),
    'a/index.js': ENTRY,
    'a/inside.js': '',
    'a/get.js': `module.exports = () => [${calls}, () => require.resolve(String(Date.now()))].map((call) => {
      try { return call(); } catch ({ code, message }) { return code + message.replace(/'.*?'/, ''); }
    });`,
  });
  symlinkSync(join(parent, 'outside.js'), join(parent, 'a/link.js'));
  const [inside, none, ...others] = await resultOf(join(parent, 'a'));
  expect([inside, none]).toEqual(['/inside.js', expect.stringMatching(/^MODULE_NOT_FOUND/)]);
  expect(others).toEqual(Array(5).fill(none));
});

const WAYS_TO_AN_ADDON = {
  built: `require('./addon.node')`,
  unbuilt: `require('./build/Release/addon.node')`,
  joined: `require('./prebuilds/' + process.platform + '.node')`,
  computed: `const file = require('path').join(__dirname, 'addon.node'); require(file)`,
  'with-bindings': `require('bindings')('addon')`,
  'gyp-build': `require('node-gyp-build')(__dirname)`,
  'pre-gyp': `require(require('@mapbox/node-pre-gyp').find(__dirname))`,
  dlopen: `process.dlopen(module, '/elsewhere')`,
  platform: `require('@scope/platform-linux-x64-gnu')`,
  'computed-platform': `require('@scope/' + process.platform + '-' + process.arch)`,
  '@scope/napi': `try { require('./napi.linux-x64-gnu.node') } catch {}
    const error = new Error('Cannot find native binding. Please try again.'); throw error`,
};

test('a package that needs a native addon is named, and one with a fallback works', async () => {
  const names = Object.keys(WAYS_TO_AN_ADDON);
  const packages = Object.entries(WAYS_TO_AN_ADDON).map(([name, code]) =>
    packageFiles(name, {
      'index.js': code,
      'addon.node': '\x7fELF',
      'fallback.js': `try { ${code} } catch { module.exports = 'JavaScript'; }`,
    }),
  );
  const outcomes = (file) => names.map((name) => `outcome(() => require('${name}${file}'))`);
  const files = Object.assign({}, ...packages, {
    ...packageFiles('bindings', { 'index.js': `module.exports = () => { throw new Error('Tried: …'); };` }),
    ...packageFiles('esm', {
      'index.mjs': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
        try { require('./' + process.arch + '.node'); } catch { throw new Error('Could not load it'); }`,
    }),
    ...packageFiles('other', {
      'index.js': `try { require('./a.node') } catch (error) { if (error.code !== 'MODULE_NOT_FOUND') throw error }
        throw new Error('Bad input');`,
    }),
    'get.js': `const outcome = (load) => { try { return load(); } catch (error) { return error.message; } };
      module.exports = () => [
        [${outcomes('')}, outcome(() => require('esm/index.mjs'))],
        [${outcomes('/fallback')}],
        outcome(() => require('other')),
      ];`,
  });
  const [failures, fallbacks, other] = await resultOf(folderOf(files));
  expect(failures).toEqual(
    [...names, 'esm'].map((name) => expect.stringContaining(`The package "${name}" needs a native addon`)),
  );
  expect([fallbacks, other]).toEqual([names.map(() => 'JavaScript'), 'Bad input']);
});

test('an import of an addon fails the load, and says why', async () => {
  const files = { 'index.js': `import './addon.node';`, 'addon.node': '\x7fELF' };
  const { errors } = await attempt([plugin('a', files)]);
  expect(errors.a.message).toContain('The plugin needs a native addon');
});
