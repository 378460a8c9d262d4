import { expect, test } from 'vitest';
import { inside, plugin, probe, start } from '../harness/index.js';

const load = (names, options) =>
  start(
    names.map((name) => `other-loaders/${name}`),
    options,
  );
const manifestOf = (host, name) => host.plugins.get(name).manifest;

test('an app-microkernel plugin runs from its baseUrl', async () => {
  await expect((await load(['microkernel', 'libria-math'])).commands.run('microkernel.ping')).resolves.toBe(
    'pong',
  );
});

test('libria plugins offer their api, and reach their dependencies', async () => {
  const host = await load(['libria-user', 'libria-math']);
  expect(manifestOf(host, '@acme/math')).toMatchObject({
    title: 'Math plugin',
    type: 'library',
    entry: './index.mjs',
  });
  expect(manifestOf(host, 'libria-user').dependsOn).toEqual({ '@acme/math': '^1.0.0' });
  const user = host.resolve('libria-user');
  await expect(
    Promise.all([
      user.sum(),
      user.knows('@acme/math'),
      user.knows('other'),
      host.resolve('@acme/math').events(),
    ]),
  ).resolves.toEqual(['The sum is 3', true, false, ['loaded']]);
  await expect(user.sumWithoutAwait()).rejects.toThrow('Calls between plugins are asynchronous');
  await expect(user.read()).rejects.toThrow(/ENOENT.*notes\.txt/);
  await host.unloadPlugin('libria-user');
  expect(host.lines).toEqual(['[libria-user] unloaded']);
});

test('a wundr class is instantiated once, with its logger, event bus and hook registry', async () => {
  const host = await load(['wundr', 'libria-math']);
  expect(manifestOf(host, 'wundr')).toMatchObject({
    tags: ['build'],
    author: 'Acme',
    dependsOn: { '@acme/math': '^1' },
  });
  await expect(host.hooks.first('wundr:steps')).resolves.toEqual(['constructed', 'initialized', 'activated']);
  await expect(host.hooks.first('wundr:use')).resolves.toEqual([[8], []]);
  expect(host.lines).toEqual(['[wundr] ready']);
});

test('moduul, plugable and low-code plugins are services and handlers, in their order', async () => {
  const host = await load(['low-code', 'moduul', 'plugable'], {
    grant: { hooks: { on: ['form:*'] }, editForms: true },
  });
  expect(manifestOf(host, 'moduul').meta).toEqual({ colour: 'green' });
  await expect(host.resolve('plugable').version()).resolves.toBe(1);
  await expect(host.hooks.waterfall('form:submit', {})).resolves.toEqual({
    mark: 'first',
    stamp: 'checked',
    name: 'LOW-CODE',
    may: true,
    mayNot: true,
  });
  expect((await host.hooks.emit('form:submit', {})).results[0]).toBeUndefined();
  expect((await host.hooks.emit('low-code:hang')).errors).toMatchObject([
    { code: 'TIMEOUT', message: expect.stringContaining('2000 ms') },
  ]);
});

test('they start without their grant, and do not hear the event', async () => {
  const host = await load(['low-code', 'moduul', 'plugable']);
  await expect(host.hooks.emit('form:submit', {})).resolves.toEqual({ results: [], errors: [] });
});

test('`main` is the entry when the file in `module` is missing, and `request` asks for a plugin in memory', async () => {
  const manifest = { version: '1.0.0', module: './dist/index.mjs', main: './index.cjs' };
  const code = (text) => `exports.initialize = (ctx) => ctx.hooks.on('greet', () => '${text}');`;
  const files = {
    'plugin.json': JSON.stringify({ id: 'held', ...manifest }),
    './index.cjs': new TextEncoder().encode(code('held')),
  };
  const served = plugin({ name: 'served', entry: undefined, ...manifest }, { 'index.cjs': code('served') });
  const greeting = { hooks: { on: ['greet'] } };
  const host = await start([{ files }, served, probe()], { request: () => greeting, grant: greeting });
  expect((await host.hooks.emit('greet')).results).toEqual(['held', 'served']);
  await expect(inside(host, (ctx) => ctx.commands.run('probe.echo', 1) + 1)).rejects.toThrow(
    'are asynchronous',
  );
});
