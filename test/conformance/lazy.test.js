import { expect, test } from 'vitest';
import { plugin, sleep, start } from '../harness/index.js';
import { createJournal, failWith, journalledPlugin as make, statuses } from '../harness/journal.js';

const lazy = { lazy: true };

test('a lazy plugin is listed beforehand, and starts once, on first use, after its lazy dependencies', async () => {
  const journal = createJournal();
  const host = await start(
    [make('a', lazy), make('b', { ...lazy, dependsOn: ['a'] }), make('unused', lazy)],
    journal.options,
  );
  expect([journal.take(), host.commands.has('b.count')]).toEqual([[], true]);
  await expect(Promise.all([1, 2, 3].map(() => host.commands.run('b.count')))).resolves.toEqual([1, 2, 3]);
  expect(journal.take()).toEqual(['initialize a', 'activate a', 'initialize b', 'activate b']);
  expect(statuses(host)).toEqual({ a: 'active', b: 'active', unused: 'loaded' });
});

test('an eager plugin starts the lazy ones that it depends on', async () => {
  const host = await start([make('a', lazy), make('b', { dependsOn: ['a'] })], createJournal().options);
  await expect(host.commands.run('b.ask.a')).resolves.toBe(1);
});

test('a call that arrives while it activates waits for that', async () => {
  const code = `let ready = false;
    export const initialize = (ctx) => ctx.commands.register('ready', () => ready);
    export async function activate(ctx) { ctx.log('activating'); await new Promise((resolve) => setTimeout(resolve, 300)); ready = true; }`;
  const host = await start([plugin({ name: 'slow', ...lazy, contributes: { commands: ['ready'] } }, code)]);
  const first = host.commands.run('ready');
  await expect.poll(() => host.lines).toEqual(['[slow] activating']);
  await expect(Promise.all([first, host.commands.run('ready')])).resolves.toEqual([true, true]);
});

test.each([
  ['an event', async (host) => (await host.hooks.emit('note:save')).results[0]],
  ['a view', async (host) => (await host.views.list('Toolbar')[0].render()).text],
  ['a route', async (host) => (await host.fetch(new Request('http://app.test/awake'))).text()],
])('%s wakes a lazy plugin', async (_kind, use) => {
  const contributes = { hooks: ['note:save'], views: [{ slot: 'Toolbar' }], routes: ['GET /awake'] };
  const code = `export function initialize(ctx) {
    ctx.hooks.on('note:save', () => 'awake');
    ctx.views.register('Toolbar', () => ({ type: 'text', text: 'awake' }));
    ctx.routes.register('GET /awake', () => new Response('awake'));
  }`;
  const host = await start([plugin({ name: 'sleeper', ...lazy, contributes }, code)], {
    grant: (manifest) => manifest.capabilities,
  });
  expect(statuses(host)).toEqual({ sleeper: 'loaded' });
  await expect(use(host)).resolves.toBe('awake');
});

test('an event that it may not hear does not wake it', async () => {
  const host = await start([make('a', lazy)], {
    ...createJournal().options,
    grant: { services: ['journal'] },
  });
  await host.hooks.emit('roll:call');
  expect(statuses(host)).toEqual({ a: 'loaded' });
});

test('a view or route that it was not granted is not offered, and does not wake it', async () => {
  const contributes = { views: [{ slot: 'Toolbar' }], routes: ['GET /awake'] };
  const host = await start([
    plugin({ name: 'sleeper', ...lazy, contributes }, 'export const initialize = () => {};'),
  ]);
  const { status } = await host.fetch(new Request('http://app.test/awake'));
  expect([host.views.list(), status, statuses(host)]).toEqual([[], 404, { sleeper: 'loaded' }]);
});

test('a lazy plugin that fails to start fails its call, and one that is deactivated stays so', async () => {
  const journal = createJournal();
  journal.on['initialize a'] = failWith('no');
  const host = await start([make('a', lazy), make('b', lazy)], journal.options);
  await expect(host.commands.run('a.count')).rejects.toMatchObject({ code: 'E_TEST', plugin: 'a' });
  await host.deactivatePlugin('b');
  await expect(host.commands.run('b.count')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect(statuses(host)).toEqual({ a: 'failed', b: 'disabled' });
});

test('after idleMs it stops, and starts again on use, but never under a call or a dependent', async () => {
  const journal = createJournal();
  const host = await start(
    [make('a', lazy), make('needed', lazy), make('eager', { dependsOn: ['needed'] })],
    { ...journal.options, limits: { idleMs: 100 } },
  );
  await expect(host.commands.run('a.call', () => sleep(500))).resolves.toEqual([undefined, 1]);
  await expect.poll(() => statuses(host)).toEqual({ a: 'loaded', needed: 'active', eager: 'active' });
  expect(journal.take().slice(-2)).toEqual(['deactivate a', 'destroy a']);
  await expect(host.commands.run('a.count')).resolves.toBe(1);
});

test('a failed wake fails its call and counts as a crash, and a later use tries again', async () => {
  const journal = createJournal();
  const host = await start([make('a', lazy), make('b', { ...lazy, dependsOn: ['a'] })], {
    ...journal.options,
    limits: { idleMs: 40, restarts: 1 },
  });
  const failOnce = async (command) => {
    await expect.poll(() => statuses(host)).toEqual({ a: 'loaded', b: 'loaded' });
    journal.on['initialize a'] = () =>
      delete journal.on['initialize a'] && failWith('The database is away.')();
    await expect(host.commands.run(command)).rejects.toMatchObject({ code: 'E_TEST' });
  };
  await host.commands.run('a.version');
  await failOnce('b.version');
  await expect(host.commands.run('b.version')).resolves.toBe(1);
  expect([host.plugins.get('a').stats.restarts, host.lines]).toEqual([
    1,
    [expect.stringContaining('on its next use')],
  ]);

  await failOnce('a.version');
  await expect.poll(() => statuses(host)).toEqual({ a: 'failed', b: 'failed' });
  await host.activatePlugin('a');
  await expect(host.commands.run('b.version')).resolves.toBe(1);
});
