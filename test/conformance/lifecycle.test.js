import { AlcoveError } from 'alcove';
import { expect, test } from 'vitest';
import {
  attempt,
  createHost,
  inside,
  plugin,
  pluginPath,
  probe,
  rejection,
  sleep,
  start,
} from '../harness/index.js';
import { createJournal, failWith, journalledPlugin as make, statuses } from '../harness/journal.js';

const chain = () => [make('c', { dependsOn: ['b'] }), make('a'), make('b', { dependsOn: { a: '^1.0.0' } })];

test('all are initialized, then all activated, in dependency order, and shut down in reverse', async () => {
  const journal = createJournal();
  const host = createHost(journal.options);
  await expect(host.loadPlugins(await Promise.all(chain()))).resolves.toEqual({
    ok: ['c', 'a', 'b'],
    failed: [],
  });
  expect([journal.take(), statuses(host)]).toEqual([[], { a: 'loaded', b: 'loaded', c: 'loaded' }]);
  await expect(host.bootstrapAllAtRoot()).resolves.toEqual({ ok: ['a', 'b', 'c'], failed: [] });
  expect(journal.take()).toEqual([
    'initialize a',
    'initialize b',
    'initialize c',
    'activate a',
    'activate b',
    'activate c',
  ]);
  await Promise.all([host.shutdown(), host.shutdown()]);
  expect(journal.take()).toEqual([
    'deactivate c',
    'destroy c',
    'deactivate b',
    'destroy b',
    'deactivate a',
    'destroy a',
  ]);
  expect(host.commands.list()).toEqual([]);
  await expect(host.loadPlugins([])).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('a host works with `await using`', async () => {
  const journal = createJournal();
  {
    await using host = await start([make('a')], journal.options);
    expect(statuses(host)).toEqual({ a: 'active' });
  }
  expect(journal.take().at(-1)).toBe('destroy a');
});

test('a plugin may export its steps by name, as the default, or as one object', async () => {
  const body = (name) => `initialize(ctx) { ctx.commands.register('${name}', () => '${name}'); }`;
  const forms = {
    named: `export function ${body('named')}`,
    default: `export default { ${body('default')} }`,
    object: `export const mine = { ${body('object')} }, other = 1;`,
  };
  const host = await start(Object.entries(forms).map(([name, code]) => plugin(name, code)));
  for (const name of Object.keys(forms)) await expect(host.commands.run(name)).resolves.toBe(name);
});

test('what cannot start fails alone, with its dependents, and says why', async () => {
  const needing = (name, dependsOn) => probe({ name, dependsOn });
  const plugins = [
    'greeter',
    needing('orphan', ['absent']),
    needing('picky', ['greeter@^2']),
    needing('x', ['y']),
    needing('y', ['z']),
    needing('z', ['x']),
    needing('follower', ['x']),
    probe({ name: 'modern', engines: { host: '^3.0.0' } }),
    probe({ name: 'fitting', engines: { host: '^2.0.0' }, dependsOn: ['greeter@1.x'] }),
    probe({ name: 'fitting' }),
  ];
  const { host, ok, errors } = await attempt(plugins, { version: '2.1.0' });
  expect(ok).toEqual(['greeter', 'fitting']);
  expect(errors).toMatchObject({
    orphan: { code: 'DEPENDENCY_MISSING', plugin: 'orphan' },
    picky: { code: 'VERSION_MISMATCH' },
    x: {
      code: 'DEPENDENCY_CYCLE',
      cycle: ['x', 'y', 'z', 'x'],
      message: expect.stringContaining('x → y → z → x'),
    },
    z: { code: 'DEPENDENCY_CYCLE' },
    follower: { code: 'DEPENDENCY_MISSING' },
    modern: { code: 'VERSION_MISMATCH' },
    fitting: { code: 'DUPLICATE' },
  });
  expect(host.plugins.get('orphan')).toMatchObject({ status: 'failed', error: expect.any(AlcoveError) });
  expect(host.lines.join('\n')).toContain('"orphan" did not start');
});

test.each(['initialize', 'activate'])(
  'a plugin that throws in %s leaves nothing, and fails its dependents',
  async (step) => {
    const journal = createJournal();
    journal.on[`${step} b`] = failWith('no');
    const { host, ok, errors } = await attempt([...chain(), make('d')], {
      ...journal.options,
      onError: 'skip',
    });
    expect(ok).toEqual(['a', 'd']);
    expect(errors).toMatchObject({ b: { code: 'E_TEST', plugin: 'b' }, c: { code: 'DEPENDENCY_MISSING' } });
    expect(statuses(host)).toEqual({ a: 'active', b: 'failed', c: 'failed', d: 'active' });
    expect((await host.hooks.emit('roll:call')).results).toEqual(['a', 'd']);
    expect(host.lines).toEqual([]);
  },
);

test("with onError: 'throw', a failed batch leaves the host as it was", async () => {
  const journal = createJournal();
  const host = await start(['greeter'], { ...journal.options, onError: 'throw' });
  await expect(
    host.loadPlugins([await make('a'), await plugin({ name: 'bad', version: 'one' }, '')]),
  ).rejects.toMatchObject({ code: 'INVALID_MANIFEST' });
  expect(statuses(host)).toEqual({ greeter: 'active' });

  await host.loadPlugins(await Promise.all(chain()));
  const before = [host.commands.list(), statuses(host)];
  journal.on['activate b'] = failWith('no');
  await expect(host.bootstrapAllAtRoot()).rejects.toMatchObject({ code: 'E_TEST', plugin: 'b' });
  expect(journal.take().slice(-4)).toEqual(['destroy c', 'destroy b', 'deactivate a', 'destroy a']);
  expect([host.commands.list(), statuses(host)]).toEqual(before);
  delete journal.on['activate b'];
  await expect(host.bootstrapAllAtRoot()).resolves.toMatchObject({ ok: ['a', 'b', 'c'] });
});

test.each([1, 3])('independent plugins start together, %i at most', async (maxConcurrentLoads) => {
  const journal = createJournal();
  const names = ['a', 'b', 'c', 'd', 'e'];
  let [running, most] = [0, 0];
  const full = Promise.withResolvers();
  for (const name of names) {
    journal.on[`initialize ${name}`] = async () => {
      most = Math.max(most, ++running);
      if (running === maxConcurrentLoads) full.resolve();
      await full.promise.then(() => sleep(100));
      running--;
    };
  }
  await start(
    names.map((name) => make(name)),
    { ...journal.options, maxConcurrentLoads },
  );
  expect(most).toBe(maxConcurrentLoads);
});

test('dependents stop first, and start again after', async () => {
  const journal = createJournal();
  const host = await start([...chain(), make('d')], journal.options);
  journal.take();
  await host.deactivatePlugin('b');
  await host.deactivatePlugin('b');
  await host.bootstrapAllAtRoot();
  expect(journal.take()).toEqual(['deactivate c', 'destroy c', 'deactivate b', 'destroy b']);
  expect(statuses(host)).toEqual({ a: 'active', b: 'disabled', c: 'loaded', d: 'active' });
  await expect(host.commands.run('b.version')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await host.activatePlugin('b');
  await host.activatePlugin('b');
  expect(journal.take()).toEqual(['initialize b', 'initialize c', 'activate b', 'activate c']);
  await expect(host.activatePlugin('absent')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('plugins can be unloaded and loaded after bootstrap, and those that waited for one start with it', async () => {
  const journal = createJournal();
  const { host } = await attempt([make('b', { dependsOn: ['a'] })], journal.options);
  for (let round = 0; round < 2; round++) {
    await host.loadPlugins([await make('a')]);
    await expect(host.bootstrapAllAtRoot()).resolves.toEqual({ ok: ['a', 'b'], failed: [] });
    await expect(host.commands.run('b.ask.a')).resolves.toBe(1);
    await host.unloadPlugin('a');
    expect(statuses(host)).toEqual({ b: 'loaded' });
  }
});

test('a plugin with `enabled: false` waits to be activated', async () => {
  const journal = createJournal();
  const { host, errors } = await attempt(
    [make('a', { enabled: false }), make('b', { dependsOn: ['a'] })],
    journal.options,
  );
  expect([journal.take(), statuses(host).a, errors.b.message]).toEqual([
    [],
    'disabled',
    expect.stringContaining('is disabled'),
  ]);
  await host.activatePlugin('a');
  expect(statuses(host)).toEqual({ a: 'active', b: 'active' });
});

test('a step that throws or hangs does not keep a plugin from stopping', async () => {
  const journal = createJournal();
  journal.on['deactivate a'] = failWith('clumsy');
  journal.on['destroy a'] = () => new Promise(() => {});
  const host = await start([make('a')], { ...journal.options, limits: { callMs: 2500 } });
  await host.deactivatePlugin('a');
  expect(host.lines).toEqual([expect.stringContaining('clumsy'), expect.stringContaining('callMs')]);
  expect(statuses(host)).toEqual({ a: 'disabled' });
});

test('shutdown does not wait for a start that hangs', async () => {
  const journal = createJournal();
  const hanging = Promise.withResolvers();
  journal.on['initialize a'] = () => new Promise(hanging.resolve);
  const host = createHost({ ...journal.options, limits: { callMs: Infinity } });
  await host.loadPlugins([await make('a'), pluginPath('greeter')]);
  const bootstrap = host.bootstrapAllAtRoot();
  await hanging.promise;
  await host.shutdown();
  expect((await bootstrap).failed[0]).toMatchObject({ plugin: 'a', error: { code: 'PLUGIN_STOPPED' } });
});

test("config is the manifest's under the host's, and changes reach the running plugin", async () => {
  const code = `let seen;
    export const initialize = (ctx) => ctx.commands.register('config', () => [ctx.config, seen]);
    export function configure(config) { if (config.size < 0) throw new RangeError('too small'); seen = config.size; }`;
  const defaults = { size: 1, theme: { font: 'serif', dark: false } };
  const host = await start([plugin({ name: 'tuned', config: defaults }, code), probe()], {
    config: { tuned: { theme: { dark: true } } },
  });
  const theme = { font: 'serif', dark: true };
  await expect(host.commands.run('config')).resolves.toEqual([{ size: 1, theme }, undefined]);
  await host.configurePlugin('tuned', { size: 2 });
  expect(await rejection(host.configurePlugin('tuned', { size: -1 }))).toMatchObject({ name: 'RangeError' });
  await expect(host.commands.run('config')).resolves.toEqual([{ size: 2, theme }, 2]);
  await host.reloadPlugin('tuned');
  await expect(host.commands.run('config')).resolves.toEqual([{ size: 2, theme }, undefined]);
  await expect(inside(host, (ctx) => ctx.config)).resolves.toEqual({});
});

test('timers run in order, repeat, and can be cleared', async () => {
  const order = await inside(await start([probe()]), async () => {
    const seen = [];
    setTimeout((what) => seen.push(what), 60, 'late');
    setTimeout(() => Promise.resolve(seen.push('early')).then(() => seen.push('its microtask')), 0);
    setTimeout(() => seen.push('next'), 0);
    clearTimeout(setTimeout(() => seen.push('cleared'), 0));
    await new Promise((resolve) => setTimeout(resolve, 80));
    await new Promise((resolve) => {
      const timer = setInterval(() => seen.push('tick') === 7 && resolve(clearInterval(timer)), 1);
    });
    return seen;
  });
  expect(order).toEqual(['early', 'its microtask', 'next', 'late', 'tick', 'tick', 'tick']);
});

test('a plugin starts without the contributions that it is not granted, and each is a refusal', async () => {
  const contributes = { hooks: ['note:save'], views: [{ slot: 'Sidebar' }], routes: ['GET /words'] };
  const code = `export function initialize(ctx) {
    ctx.hooks.on('note:save', () => 'heard');
    ctx.views.register('Sidebar', () => ({ type: 'text', text: '' }));
    ctx.routes.register('GET /words', () => new Response());
  }`;
  const seen = async (grant) => {
    const host = await start([plugin({ name: 'modest', contributes }, code)], { grant });
    const { status } = await host.fetch(new Request('http://app.test/words'));
    return [
      await host.hooks.first('note:save'),
      host.views.list().length,
      status,
      host.plugins.get('modest').stats.refusals,
    ];
  };
  await expect(seen(({ capabilities }) => capabilities)).resolves.toEqual(['heard', 1, 200, 0]);
  await expect(seen({})).resolves.toEqual([undefined, 0, 404, 3]);
  expect((await attempt([plugin('undeclared', code)])).errors.undeclared.code).toBe('CAPABILITY_DENIED');
});
