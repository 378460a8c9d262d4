import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { attempt, newFolder, plugin, rejection, start, writeFiles } from '../harness/index.js';
import { alcove, node } from '../harness/processes.js';

const getting = (imports, value) =>
  `${imports}; export const initialize = (ctx) => ctx.commands.register('get', async (arg) => ${value});`;
const typed = (files, name = 'a') => plugin({ name, entry: 'index.ts' }, files);
const getter = async (source) => {
  const host = await start([source]);
  return (arg) => host.commands.run('get', arg);
};

test('a failed import names its file and line, and nothing of the host', async () => {
  const importing = (line) => ({ 'index.ts': "import './lib/b.ts';", 'lib/b.ts': `// first\n\n${line}` });
  const cases = {
    missing: importing("import './gone.ts';"),
    builtin: importing("import 'node:gone';"),
    // Such a file is rewritten before esbuild sees it.
    rewritten: importing("import 'absent';\nconsole.log(import.meta.url);"),
    unexported: {
      ...importing("import 'p/x';"),
      'node_modules/p/package.json': { name: 'p', exports: './i.js' },
    },
    misnamed: { ...importing("import { x } from './c.ts'; x();"), 'lib/c.ts': 'export {};' },
    outside: importing("import '../../x.js';"),
    syntax: importing('const a: = import.meta.url;'),
  };
  const plain = plugin('plain', {
    'index.js': "import './lib/b.ts.js';",
    'lib/b.ts.js': "\n\nimport 'https://a.test/x.js';",
  });
  const { errors } = await attempt([
    ...Object.entries(cases).map(([name, files]) => typed(files, name)),
    plain,
  ]);
  for (const name of [...Object.keys(cases), 'plain']) {
    expect(errors[name].message, name).toMatch(/in "lib\/b\.ts(\.js)?", line 3, column \d/);
    expect(errors[name].message).not.toMatch(/esbuild|plugin:|\/tmp|node_modules\//);
  }
});

test('a computed require finds its files in a folder, an archive and a build, and does without a broken one', async () => {
  const files = {
    'plugin.json': JSON.stringify({ name: 'a', version: '1.0.0', entry: 'index.js' }),
    'index.js': getting("import dep from 'dep'", 'dep.load(arg)'),
    'node_modules/dep/package.json': '{ "name": "dep", "exports": "./index.js" }',
    'node_modules/dep/index.js': `try { require('dep/unlisted'); } catch {}
      exports.load = (name) => {
        try { return [require(name + 1 === 'no' ? './index.js' : './languages/' + name), require(\`./data/all-\${name}.json\`), "require('./' + name)"]; }
        catch (error) { return error.code; }
      };
      exports.unused = (name) => [require('./absent/' + name), require('../../../' + name), require(name)];`,
    'node_modules/dep/languages/en.js': "module.exports = 'English';",
    'node_modules/dep/languages/broken.js': 'not ( code',
    'node_modules/dep/data/all-en.json': '[1]',
  };
  const folder = await writeFiles(newFolder(), files);
  const archive = zipSync(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])),
  );
  expect((await alcove(['build', folder])).stderr).toContain('broken.js" was left out');
  for (const source of [folder, archive, join(folder, 'dist')]) {
    const get = await getter(source);
    expect(await Promise.all(['en', 'broken', 'fr'].map(get))).toEqual([
      ['English', [1], "require('./' + name)"],
      'MODULE_NOT_FOUND',
      'MODULE_NOT_FOUND',
    ]);
  }
});

test("no computed path reads the host's files, or tells whether one exists", async () => {
  const root = await writeFiles(newFolder(), { 'there/secret.json': '"secret"' });
  const spellings = [
    (path) => `require('${path}' + arg)`,
    (path) => `module.require('${path}' + arg)`,
    (path) => `(requir\\u0065)(\`${path}\${arg}\`)`,
    (path) => `require(arg ? '${path}' + arg : 'x')`,
    (path) => `require('\\x2e/${path}' + arg)`,
    (path) => `require('${path}' + arg + '\\\\"$')`,
    (path) => `require(// why\n '.' + ('/${path}' + arg))`,
    // The lexer reads this call as part of a regular expression, so only the build's own refusal is left.
    (path) => `function () {} / require('${path}' + arg) / 2`,
    (path) => `import /* */ ('${path}' + arg)`,
  ];
  const outcome = async (expression) => {
    const code = `exports.initialize = (ctx) => ctx.commands.register('get', (arg) => ${expression});`;
    const { host, errors } = await attempt([plugin('a', { 'index.js': code, 'own/secret.json': '"own"' })]);
    expect('a' in errors).toBe(expression.includes('function'));
    const error = errors.a ?? (await rejection(host.commands.run('get', 'secret.json')));
    return error.message.replaceAll(/(there|never)/g, '');
  };
  const own = `exports.initialize = (ctx) => ctx.commands.register('get', (arg) => ${spellings[0]('./own/')});`;
  const get = await getter(plugin('a', { 'index.js': own, 'own/secret.json': '"own"' }));
  await expect(get('secret.json')).resolves.toBe('own');
  for (const spelling of spellings) {
    const [there, never] = ['there', 'never'].map((name) => spelling(`${relative('.', root)}/${name}/`));
    expect(await outcome(there)).toBe(await outcome(never));
  }
});

test('tsconfig.json takes settings from the files that it extends, and does without one that is outside', async () => {
  const code =
    "import { where } from '@lib/where'; let key; const mark = (_, second) => { key = typeof second; }; class A { @mark m() {} }";
  const files = {
    'index.ts': getting(code, '[key, where]'),
    'tsconfig.json': { extends: ['../../tsconfig.base.json', '@company/config', './config/paths'] },
    'node_modules/@company/config/package.json': { name: '@company/config', main: 'index.js' },
    'node_modules/@company/config/index.js': '',
    'node_modules/@company/config/tsconfig.json': { extends: './base.json' },
    'node_modules/@company/config/base.json':
      '{ "compilerOptions": { "experimentalDecorators": true, } } // old',
    'config/paths.json': { compilerOptions: { paths: { '@lib/*': ['../lib/*'] } } },
    'lib/where.ts': "export const where = 'lib';",
  };
  const folder = await typed(files);
  await expect((await getter(folder))()).resolves.toEqual(['string', 'lib']);
  expect((await alcove(['build', folder])).stderr).toContain('extends "../../tsconfig.base.json"');
  await writeFiles(folder, { 'config/paths.json': { extends: '../tsconfig.json' } });
  expect((await attempt([folder])).errors.a.message).toContain('"extends" leads in a circle');
});

test('a file name may have a % in it', async () => {
  const files = {
    'index.ts': getting(
      "import { a } from './100%.ts'; import { b } from './a%41 é.ts'; import { c } from './two%20words.ts'",
      "[a(), b(), c, await (await fetch('./50% é.txt')).text()]",
    ),
    '100%.ts': 'export const a = () => new Error();',
    'a%41 é.ts': 'export const b = () => import.meta.url && new Error();',
    'two words.ts': "export const c = 'c';",
    '50% é.txt': 'text',
  };
  const folder = await typed(files);
  const [a, b, ...rest] = await (await getter(folder))();
  expect([a.stack, b.stack, ...rest]).toEqual([
    expect.stringContaining('plugin:///a/100%25.ts:1'),
    expect.stringContaining('plugin:///a/a%2541%20%C3%A9.ts:1'),
    'c',
    'text',
  ]);
  await alcove(['build', folder]);
  expect(readdirSync(join(folder, 'dist'))).toContain('50% é.txt');
  expect(JSON.parse(readFileSync(join(folder, 'dist/index.js.map'))).sources).toEqual(
    expect.arrayContaining(['./100%25.ts', './a%2541%20%C3%A9.ts']),
  );
});

test('a plugin whose code ends esbuild fails alone, though others are bundled with it and after it', async () => {
  const depth = 1_500_000;
  const deep = await typed(
    { 'index.ts': `export const a: unknown = ${'['.repeat(depth)}${']'.repeat(depth)};` },
    'deep',
  );
  const later = await typed({ 'index.ts': 'export const a: 1 = 1;' }, 'later');
  // This plugin's build waits for a file until esbuild's first process has ended.
  const script = `import { subscribe } from 'node:diagnostics_channel';
    import { once } from 'node:events';
    import { createServer } from 'node:http';
    import { Host } from 'alcove';
    const ended = new Promise((resolve) => subscribe('child_process', ({ process: child }) => child.on('exit', resolve)));
    const files = { '/index.ts': "import './slow.ts';", '/slow.ts': ended.then(() => 'export {};') };
    const asked = Promise.withResolvers();
    const server = createServer(async ({ url }, response) => {
      if (url === '/slow.ts') asked.resolve();
      response.writeHead(url in files ? 200 : 404).end(await files[url]);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const baseUrl = 'http://127.0.0.1:' + server.address().port;
    const load = async (source) => {
      await using host = new Host({ logLevel: 'silent', trustedOrigins: [baseUrl] });
      return (await host.loadPlugins([source])).failed[0]?.error.message ?? 'loaded';
    };
    const beside = load({ name: 'beside', version: '1.0.0', entry: 'index.ts', baseUrl });
    await asked.promise;
    console.log(JSON.stringify([await load(${JSON.stringify(deep)}), await beside, await load(${JSON.stringify(later)})]));
    server.close();`;
  expect(JSON.parse((await node(['--input-type=module', '-e', script])).stdout)).toEqual([
    expect.stringContaining('"deep" cannot load its code: esbuild ended while it bundled this code'),
    'loaded',
    'loaded',
  ]);
});
