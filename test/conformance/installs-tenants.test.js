// What one root does with installs: its tenants, dependencies, consent and errors.
import { installsOf } from 'alcove/installs';
import { expect, test } from 'vitest';
import { rejection, statusOf } from '../harness/index.js';
import {
  dataOf,
  GRANT,
  installer,
  MIGRATION,
  release,
  versionsOf,
  watchedStorage,
  withData,
} from '../harness/installs.js';
import { failWith, statuses } from '../harness/journal.js';

test('tenants have their own versions, and unrelated plugins of one name or command', async () => {
  const { host, installs, tenant } = installer();
  const [a, b, c] = [tenant('a'), tenant('b'), tenant('c')];
  await a.installs.install(release('1.0.0'));
  await b.installs.install(release('7.0.0'));
  await installs.install(release('3.0.0'));
  await c.installs.install({
    files: {
      'plugin.json': JSON.stringify({
        name: 'other',
        version: '1.0.0',
        entry: 'i.js',
        contributes: { commands: ['crm.version'] },
      }),
      'i.js': `export const initialize = (ctx) => ctx.commands.register('crm.version', () => 'other');`,
    },
  });
  for (const each of [a, b, c]) await each.host.bootstrap('all');
  const answers = () => Promise.all([a, b, c].map(({ run }) => run('crm.version')));
  expect(await answers()).toEqual(['1.0.0', '7.0.0', 'other']);

  // Nothing that the root does to its own install reaches a tenant's.
  await installs.configure('crm', { secret: 1 });
  await host.reloadPlugin('crm');
  await host.deactivatePlugin('crm', { force: true });
  await installs.uninstall('crm');
  await a.host.reloadPlugin('crm');
  expect([await answers(), await a.run('crm.config')]).toEqual([['1.0.0', '7.0.0', 'other'], {}]);
  expect(await rejection(c.installs.install(release('1.0.0')))).toMatchObject({ code: 'DUPLICATE' });
});

test("a dependency is found among the tenant's own installs and the root's loaded plugins, and nowhere else", async () => {
  const { host, installs, tenant } = installer();
  await host.loadPlugins(release('1.0.0', { name: 'base' }));
  await installs.install(release('1.0.0', { name: 'private' }));
  const [a, b] = [tenant('a'), tenant('b')];
  await a.installs.install(release('1.0.0', { name: 'private' }));
  const dependent = release('1.0.0', { dependsOn: { base: '1', private: '1' } });
  await a.installs.install(dependent);
  expect(statuses(a.host)).toEqual({ private: 'active', base: 'active', crm: 'active' });
  expect(await rejection(b.installs.install(dependent))).toMatchObject({ code: 'DEPENDENCY_MISSING' });
  expect([await b.installs.list(), statusOf(b.host, 'private'), statusOf(b.host, 'crm')]).toEqual([
    [],
    undefined,
    undefined,
  ]);
  expect(await rejection(b.installs.install(release('2.0.0', { name: 'base' })))).toMatchObject({
    code: 'DUPLICATE',
  });

  const taking = release('1.0.0', { contributes: { commands: ['base.version'] } });
  expect((await rejection(tenant('c').installs.install(taking))).message).toMatch(/belongs to "base"/);

  await a.host.shutdown();
  const again = tenant('a');
  expect(await again.installs.restore()).toEqual({ ok: ['private', 'crm'], failed: [] });
  expect(statusOf(again.host, 'base')).toBe('active');
});

test('dependents restart with an update, refuse one that they do not fit, and wait while their dependency is away', async () => {
  const { host, installs, take } = installer();
  await installs.install(release('1.0.0'));
  await installs.install(release('1.0.0', { name: 'mail', dependsOn: { crm: '^1' } }));
  take();
  await installs.install(release('1.1.0'));
  expect(take()).toEqual([
    'deactivate mail 1.0.0',
    'deactivate crm 1.0.0',
    'initialize crm 1.1.0',
    'activate crm 1.1.0',
    'initialize mail 1.0.0',
    'activate mail 1.0.0',
  ]);
  expect((await rejection(installs.install(release('2.0.0')))).message).toMatch(/"mail" needs "crm" \^1/);
  await installs.disable('crm');
  expect(statuses(host)).toEqual({ crm: 'disabled', mail: 'loaded' });
  await installs.enable('crm');
  expect(statuses(host)).toEqual({ crm: 'active', mail: 'active' });
  await installs.uninstall('crm');
  await installs.install(release('1.2.0'));
  expect(statuses(host)).toEqual({ crm: 'active', mail: 'active' });
});

test('code is stored and read once for all tenants, and removed when no install refers to it', async () => {
  const storage = watchedStorage();
  const first = installer({ storage });
  const [a, b] = [first.tenant('a'), first.tenant('b')];
  const large = release('1.0.0', { files: { 'data.bin': new Uint8Array(1_200_000).fill(7) } });
  await Promise.all([a, b].map(({ installs }) => installs.install(large)));
  expect(await storage.copies()).toHaveLength(1);

  const second = installer({ storage });
  storage.reads.length = 0;
  await Promise.all(['a', 'b'].map((id) => second.tenant(id).installs.restore()));
  expect(storage.reads.filter((key) => key.startsWith('body:'))).toEqual(['body:0', 'body:1', 'body:2']);
  await second.host.shutdown();

  for (const version of ['2.0.0', '3.0.0']) await a.installs.install(release(version));
  expect(await storage.copies()).toHaveLength(3);
  await b.installs.uninstall('crm');
  expect(await storage.copies()).toHaveLength(2);
  await a.installs.rollback('crm');
  expect(await storage.copies()).toHaveLength(1);
});

test('consent is told what an update adds, and a refusal changes nothing', async () => {
  const contexts = [];
  const consent = (manifest, { previous }) => {
    contexts.push(previous);
    if (previous?.added.network) throw new Error('Declined.');
    return manifest.capabilities;
  };
  const { installs, run, take } = installer({ consent });
  await installs.install(release('1.0.0'));
  take();
  const network = ['https://example.com'];
  const error = await rejection(installs.install(release('2.0.0', { capabilities: { ...GRANT, network } })));
  expect(error.cause.message).toBe('Declined.');
  expect(contexts).toEqual([undefined, { version: '1.0.0', granted: GRANT, added: { network } }]);
  expect([await versionsOf(installs), await run('crm.version'), take()]).toEqual([
    ['crm 1.0.0'],
    '1.0.0',
    [],
  ]);
});

test("each host's grant and limits hold at every start, whatever was consented to", async () => {
  const { tenant } = installer();
  const first = tenant('a', { limits: { storageBytes: 100 } });
  await first.installs.install(release('1.0.0'));
  // The quota is the plugin's alone: the key, and a value of five bytes more than its JSON.
  await first.run('crm.set', 'k', 'x'.repeat(92));
  expect(await rejection(first.run('crm.set', 'k', 'x'.repeat(93)))).toMatchObject({
    code: 'LIMIT_EXCEEDED',
  });
  await first.installs.install(release('1.1.0', { migrate: '' }));
  await first.host.shutdown();

  const { installs, run } = tenant('a', { grant: { services: ['journal'] } });
  await installs.restore();
  expect(await installs.list()).toMatchObject([{ granted: { services: ['journal'] } }]);
  expect(await rejection(run('crm.get', 'k'))).toMatchObject({ code: 'CAPABILITY_DENIED' });
});

test('installing the same again restarts nothing, unless the consent has changed', async () => {
  let answer = GRANT;
  const { installs, take } = installer({ consent: () => answer });
  await installs.install(release('0.9.0'));
  const same = release('1.0.0', { migrate: '' });
  const info = await installs.install(same);
  take();
  expect([await installs.install(same), take()]).toEqual([info, []]);
  answer = { services: ['journal'] };
  expect(await installs.install(same)).toMatchObject({ granted: answer });
  expect(take()).toEqual(['deactivate crm 1.0.0', 'initialize crm 1.0.0', 'activate crm 1.0.0']);
  await installs.rollback('crm');
  expect(await versionsOf(installs)).toEqual(['crm 0.9.0']);
});

test('a first install that fails leaves nothing', async () => {
  const storage = watchedStorage();
  const { host, installs, on } = installer({ storage, onError: 'throw' });
  on['activate crm 1.0.0'] = failWith('Not today.');
  const error = await rejection(
    installs.install(release('1.0.0', { migrate: "await ctx.storage.set('a', 1)" })),
  );
  expect(error.message).toBe('Not today.');
  expect([await installs.list(), host.plugins.list(), await storage.scopes()]).toEqual([
    [],
    [],
    ['["@installs"]'],
  ]);
});

test('a migration that never yields is ended, and changes nothing', async () => {
  const { host, installs, run } = await withData({ limits: { busyMs: 1000 } });
  const error = await rejection(installs.install(release('2.0.0', { migrate: `${MIGRATION}; for (;;);` })));
  expect(error).toMatchObject({ code: 'TIMEOUT', plugin: 'crm' });
  expect([await run('crm.version'), await dataOf(host)]).toEqual(['1.0.0', { n: 21, old: 'kept' }]);
});

test('a disabled plugin is migrated and stays disabled, and one that cannot start is not enabled', async () => {
  const { host, installs, run, on, take } = installer();
  await installs.install(release('1.0.0'));
  await host.storage('crm').set('n', 21);
  await installs.disable('crm');
  take();
  expect(await installs.install(release('2.0.0', { migrate: MIGRATION }))).toMatchObject({ enabled: false });
  expect([take(), (await dataOf(host)).n]).toEqual([['migrate from 1.0.0 to crm 2.0.0'], 42]);
  on['activate crm 2.0.0'] = failWith('Not today.');
  expect(await rejection(installs.enable('crm'))).toMatchObject({ message: 'Not today.' });
  expect([(await installs.list())[0].enabled, statusOf(host, 'crm')]).toEqual([false, 'disabled']);
  delete on['activate crm 2.0.0'];
  await installs.enable('crm');
  expect(await run('crm.version')).toBe('2.0.0');
});

test('a config is laid over the last, lasts through an update, and is not stored if the plugin refuses it', async () => {
  const { installs, run, on } = installer({ config: { crm: { from: 'option' } } });
  await installs.install(release('1.0.0'));
  await installs.configure('crm', { view: { rows: 1 } });
  await installs.configure('crm', { view: { columns: 2 } });
  on['configure crm 1.0.0'] = failWith('No.');
  expect(await rejection(installs.configure('crm', { bad: true }))).toMatchObject({ message: 'No.' });
  expect((await rejection(installs.configure('crm', { f() {} }))).message).toMatch(/config\.f/);
  await installs.install(release('1.1.0'));
  expect(await run('crm.config')).toEqual({ from: 'option', view: { rows: 1, columns: 2 } });
  await installs.configure('crm', { only: 1 }, { replace: true });
  expect([(await installs.list())[0].config, await run('crm.config')]).toEqual([
    { only: 1 },
    { from: 'option', only: 1 },
  ]);
});

test('broken installs hold up no other, stay listed, and can be mended or removed', async () => {
  const storage = watchedStorage();
  const first = installer({ storage });
  await first.installs.install(release('1.0.0', { name: 'code' }));
  const [copy] = await storage.copies();
  for (const name of ['record', 'throws', 'hangs', 'good'])
    await first.installs.install(release('1.0.0', { name }));
  await first.host.shutdown();
  await storage.put(copy, 'body:0', (await storage.get(copy, 'body:0')).toReversed());
  await storage.put('["@installs"]', 'install:[]record', Uint8Array.of(1, 2, 3));

  const { installs, run, on, take } = installer({ storage, onError: 'throw' });
  const hanging = Promise.withResolvers();
  on['initialize throws 1.0.0'] = failWith('Not today.');
  on['initialize hangs 1.0.0'] = () => hanging.promise;
  const restoring = installs.restore();
  await expect.poll(take).toContain('activate good 1.0.0');
  hanging.resolve();
  const { ok, failed } = await restoring;
  expect(ok).toEqual(['hangs', 'good']);
  const codes = { code: 'INTEGRITY', record: 'LOAD_FAILED', throws: 'E_TEST' };
  expect(Object.fromEntries(failed.map(({ plugin, error }) => [plugin, error.code]))).toEqual(codes);
  expect((await installs.list()).map(({ error }) => error?.code)).toEqual([
    ...Object.values(codes),
    undefined,
    undefined,
  ]);

  delete on['initialize throws 1.0.0'];
  await installs.install(release('1.0.0', { name: 'code' }));
  await installs.uninstall('record');
  expect(await installs.restore()).toEqual({ ok: ['code', 'throws', 'hangs', 'good'], failed: [] });
  expect(await run('code.version')).toBe('1.0.0');
  expect((await installer({ storage }).installs.restore()).failed).toEqual([]);
});

test('a revocation ends a migration that is under way, and spares other versions', async () => {
  const { installs: root, tenant, on } = installer();
  const [a, b] = [tenant('a'), tenant('b')];
  await Promise.all([a, b].map(({ installs }) => installs.install(release('1.0.0'))));
  await a.run('crm.set', 'n', 21);
  on['migrate from 1.0.0 to crm 2.0.0'] = () => root.revoke('crm', '2.0.0').then(() => new Promise(() => {}));
  expect(await rejection(a.installs.install(release('2.0.0', { migrate: MIGRATION })))).toMatchObject({
    code: 'INTEGRITY',
  });
  expect([await a.run('crm.version'), await b.run('crm.version'), await dataOf(a.host)]).toEqual([
    '1.0.0',
    '1.0.0',
    { n: 21 },
  ]);
});

test('a plugin can have the application update and uninstall it', async () => {
  const { host, installs, run } = installer();
  await installs.install(release('1.0.0'));
  await run('crm.call', async () => (await installs.install(release('1.1.0'))).version);
  expect([await run('crm.version'), await dataOf(host)]).toEqual(['1.1.0', { called: '1.1.0' }]);
  const called = Promise.withResolvers();
  await rejection(run('crm.call', () => called.resolve(installs.uninstall('crm')) ?? called.promise));
  await called.promise;
  expect([await installs.list(), await dataOf(host)]).toEqual([[], {}]);
});

test('the application can clear the data of an install, which neither can see or change its stamp', async () => {
  const { host, installs, run, take } = installer();
  await installs.install(release('1.0.0'));
  await run('crm.set', 'a', 1);
  expect(await host.storage('crm').list({ limit: 1 })).toEqual([{ key: 'a', value: 1 }]);
  expect(await rejection(run('crm.set', '\u0001alcove.install', 1))).toMatchObject({ code: 'CONTRACT' });
  await host.storage('crm').clear();
  await run('crm.set', 'b', 2);
  await host.storage('crm').clear();
  await installs.install(release('1.1.0', { migrate: '' }));
  expect([take().at(-3), await run('crm.keys')]).toEqual(['migrate from 1.0.0 to crm 1.1.0', []]);
});

test('a subscriber gets each different list', async () => {
  const { installs } = installer();
  const lists = [];
  const unsubscribe = installs.subscribe((list) =>
    lists.push(list.map(({ version, enabled }) => `${version} ${enabled}`).join()),
  );
  await expect.poll(() => lists).toEqual(['']);
  await installs.install(release('1.0.0'));
  await expect.poll(() => lists).toEqual(['', '1.0.0 true']);
  await installs.disable('crm');
  await expect.poll(() => lists).toEqual(['', '1.0.0 true', '1.0.0 false']);
  unsubscribe();
  await installs.uninstall('crm');
  expect(lists).toHaveLength(3);
});

test('a mistake gets an error that names it', async () => {
  const { host, installs, tenant } = installer();
  await installs.install(release('1.0.0'));
  expect(() => installsOf({})).toThrow(/takes a host/);
  expect(() => installsOf(host, { grant: {} })).toThrow(/consent/);
  const mistakes = [
    [installs.install([release('1.0.0')]), /one source/],
    [installs.install(Uint8Array.of(1, 2, 3)), /"the archive" cannot be read/],
    [installs.disable('nobody'), /No plugin named "nobody" is installed/],
    [installs.enable(undefined), /takes the name of a plugin/],
    [installs.uninstall('crm', { keep: true }), /keep/],
    [installs.uninstall('crm', true), /would ignore/],
    [installs.configure('crm', 'eu'), /as an object/],
    [installs.revoke('crm'), /a range of versions/],
    [installs.revoke('crm', 'old'), /a range of versions/],
    [tenant('a').installs.revoke('crm', '*'), /root host/],
    [installsOf(host.createChildHost()).restore(), /given an `id`/],
    [installsOf(host, { consent: () => true }).install(release('2.0.0')), /In `consent`/],
    [host.reloadPlugin('crm', release('2.0.0')), /is installed/],
  ].map(([refused, message]) => [rejection(refused), message]);
  for (const [error, message] of mistakes) expect((await error).message).toMatch(message);
  expect(await versionsOf(installs)).toEqual(['crm 1.0.0']);
});
