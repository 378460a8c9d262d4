import { describe, expect, test } from 'vitest';
import {
  createHost,
  hits,
  inside,
  origins,
  plugin,
  probe,
  serve,
  sleep,
  start,
  uniqueId,
  writeFiles,
} from '../harness/index.js';
import {
  createJournal,
  failWith,
  journalled,
  journalledManifest,
  journalledPlugin as make,
  statuses,
} from '../harness/journal.js';

async function tenant(host, options, plugins = 'all') {
  const child = host.createChildHost(options);
  expect((await child.bootstrap(plugins)).failed).toEqual([]);
  return child;
}

test('two tenants share no module state, events or data', async () => {
  const capabilities = { storage: true };
  const host = await start([probe({ capabilities })], { grant: capabilities });
  const [one, two] = [await tenant(host, { id: 'one' }), await tenant(host, { id: 'two' })];
  await inside(one, async (ctx) => {
    globalThis.mark = 'one';
    ctx.hooks.on('probe:ping', () => 'one');
    await ctx.storage.set('key', 'one');
  });
  const look = async (ctx) => [
    globalThis.mark,
    await ctx.hooks.first('probe:ping'),
    await ctx.storage.get('key'),
  ];
  await expect(inside(one, look)).resolves.toEqual(['one', 'one', 'one']);
  for (const other of [two, host, await tenant(two, { id: 'one' })])
    await expect(inside(other, look)).resolves.toEqual([undefined, undefined, undefined]);

  await one.shutdown();
  await expect(inside(await tenant(host, { id: 'one' }), look)).resolves.toEqual([
    undefined,
    undefined,
    'one',
  ]);
  await expect(inside(await tenant(host, {}), (ctx) => ctx.storage.get('key'))).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
    message: expect.stringContaining('`id`'),
  });
});

test('a service for each plugin tells nested tenants of one id apart, and cannot change their path', async () => {
  const capabilities = { services: ['path'] };
  const usePerPlugin = ({ tenantPath }) => tenantPath?.splice(0) ?? 'unnamed';
  const host = await start([probe({ capabilities })], {
    grant: capabilities,
    providers: [{ provide: 'path', usePerPlugin }],
  });
  const [acme, globex] = ['acme', 'globex'].map((id) => host.createChildHost({ id }));
  const sales = await tenant(acme, { id: 'sales' });
  await sales.reloadPlugin('probe');
  const hosts = [host, sales, await tenant(globex, { id: 'sales' }), await tenant(acme, {})];
  expect(await Promise.all(hosts.map((each) => inside(each, (ctx) => ctx.resolve('path'))))).toEqual([
    [],
    ['acme', 'sales'],
    ['globex', 'sales'],
    'unnamed',
  ]);
});

test("a child's providers and env come before its parent's", async () => {
  const providers = [
    { provide: 'account', useValue: 'root' },
    { provide: 'files', useFactory: (account) => ({ owner: () => account }), deps: ['account'] },
    { provide: 'pool', useFactory: () => ({}) },
    { provide: 'who', usePerPlugin: ({ tenant: id }) => id ?? 'nobody' },
  ];
  const capabilities = { services: ['*'], env: ['*'] };
  const host = createHost({ providers, env: { locale: 'en', zone: 'UTC' }, grant: capabilities });
  await host.loadPlugins([probe({ capabilities })]);
  const child = host.createChildHost([{ provide: 'account', useValue: 'child' }], { locale: 'de' });
  await child.bootstrap('all');
  const look = async (ctx) => [await ctx.resolve('files').owner(), ctx.env, ctx.resolve('who')];
  await expect(inside(child, look)).resolves.toEqual(['child', { locale: 'de', zone: 'UTC' }, 'nobody']);
  await expect(inside(await tenant(host, { id: 't' }), look)).resolves.toEqual([
    'root',
    { locale: 'en', zone: 'UTC' },
    't',
  ]);
  expect(child.resolve('pool')).toBe(host.resolve('pool'));
  expect(statuses(host)).toEqual({ probe: 'loaded' });
});

test("a child can narrow its parent's grant, and never widen it", async () => {
  const providers = ['a', 'b', 'c'].map((name) => ({ provide: name, useValue: name }));
  const host = await start([probe({ capabilities: { services: ['*'], storage: true } })], {
    providers,
    grant: { services: ['a', 'b'] },
  });
  const child = await tenant(host, { id: 't', grant: { services: ['b', 'c'], storage: true } });
  expect(child.plugins.get('probe').granted).toEqual({ services: ['b'] });
  const resolve = (ctx, name) => ctx.resolve(name);
  await expect(inside(child, resolve, 'b')).resolves.toBe('b');
  for (const name of ['a', 'c'])
    await expect(inside(child, resolve, name)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
});

test('a child reads no code, and gets no module that its own grant forbids', async () => {
  const id = uniqueId();
  await serve(`/${id}.js`, 'export function initialize() {}');
  const capabilities = { imports: [origins.granted] };
  const host = await start(
    [plugin({ name: 'remote', capabilities }, `export * from '${origins.granted}/${id}.js?id=${id}';`)],
    { grant: capabilities },
  );
  await tenant(host, {});
  expect(await hits(id)).toHaveLength(1);
  expect((await host.createChildHost({ grant: {} }).bootstrap('all')).failed).toMatchObject([
    { error: { code: 'ORIGIN_DENIED' } },
  ]);
});

test("a child starts the named plugins with their dependencies, and follows its parent's reload, unload and end", async () => {
  const folder = await make('a');
  const host = await start([folder, make('b', { dependsOn: ['a'] }), make('c')], createJournal().options);
  const child = await tenant(host, {}, ['b']);
  expect(statuses(child)).toEqual({ a: 'active', b: 'active' });
  expect((await child.bootstrap(['absent'])).failed).toMatchObject([{ error: { code: 'NOT_FOUND' } }]);
  await writeFiles(folder, { 'index.js': journalled(2) });
  await host.reloadPlugin('a');
  await expect(child.commands.run('b.ask.a')).resolves.toBe(2);
  await host.unloadPlugin('b');
  expect(statuses(child)).toEqual({ a: 'active' });
  await host.shutdown();
  expect(child.commands.list()).toEqual([]);
});

test.each([
  ['reload', (host) => host.reloadPlugin('a'), 2],
  ['unload', (host) => host.unloadPlugin('a'), 'NOT_FOUND'],
])(
  "a tenant follows its parent's %s that comes while its own grant is being looked up",
  async (_kind, change, expected) => {
    const folder = await make('a');
    const host = await start([folder], createJournal().options);
    const [asked, answer] = [Promise.withResolvers(), Promise.withResolvers()];
    const grant = () => asked.resolve() ?? answer.promise;
    const grandchild = host.createChildHost({}).createChildHost({ grant });
    const started = grandchild.bootstrap('all');
    await asked.promise;
    await writeFiles(folder, { 'index.js': journalled(2) });
    const changed = change(host);
    await expect.poll(() => host.commands.run('a.version').catch(({ code }) => code)).toBe(expected);
    answer.resolve({ services: ['journal'] });
    await Promise.all([started, changed]);
    await expect(grandchild.commands.run('a.version').catch(({ code }) => code)).resolves.toBe(expected);
  },
);

test("a tenant's lazy plugin takes a new version without starting, and goes back if that fails to start", async () => {
  const journal = createJournal();
  const folder = await make('a', { lazy: true });
  const host = createHost(journal.options);
  await host.loadPlugins([folder]);
  const [one, two] = [await tenant(host, {}), await tenant(host, {})];
  await writeFiles(folder, { 'index.js': journalled(2) });
  await host.reloadPlugin('a');
  expect(journal.take()).toEqual([]);
  await expect(one.commands.run('a.version')).resolves.toBe(2);
  journal.on['activate a'] = () => delete journal.on['activate a'] && failWith('no')();
  await expect(two.commands.run('a.version')).resolves.toBe(1);
  expect(host.lines).toEqual(['[alcove] "a" was not reloaded: no']);
});

test('a tenant follows an unload that comes while it asks its grant about a reload', async () => {
  const host = await start([make('a')], createJournal().options);
  const [asked, answer] = [Promise.withResolvers(), Promise.withResolvers()];
  let asks = 0;
  const grant = async () => {
    if (++asks === 2) await (asked.resolve() ?? answer.promise);
    return { services: ['journal'] };
  };
  const child = await tenant(host, { grant });
  const reloaded = host.reloadPlugin('a');
  await asked.promise;
  const unloaded = host.unloadPlugin('a');
  await expect.poll(() => statuses(host)).toEqual({});
  answer.resolve();
  await Promise.all([reloaded, unloaded]);
  expect(statuses(child)).toEqual({});
});

test("old and new tenants have their parent's config under their own, and `replace` drops one host's", async () => {
  const code = `export const initialize = (ctx) => ctx.commands.register('config', () => ctx.config);
    export function configure({ rate }) { if (rate < 0) throw new RangeError('too low'); }`;
  const host = await start([plugin({ name: 'tax', config: { rate: 19, shown: { unit: '%' } } }, code)], {
    config: { tax: { rounded: true } },
  });
  const options = { config: { tax: { region: 'eu' } } };
  const early = await tenant(host.createChildHost({}), options);
  await host.configurePlugin('tax', { rate: 21 });
  await expect(host.configurePlugin('tax', { rate: -1 })).rejects.toThrow('too low');
  const late = await tenant(host, options);
  host.plugins.get('tax').config.shown.unit = 'changed in a copy';
  const expectConfig = async (each, config) =>
    expect([await each.commands.run('config'), each.plugins.get('tax').config]).toEqual(
      Array(2).fill({ shown: { unit: '%' }, ...config }),
    );
  for (const each of [early, late]) await expectConfig(each, { rate: 21, rounded: true, region: 'eu' });

  await late.configurePlugin('tax', { rate: 7 }, { replace: true });
  await host.configurePlugin('tax', {}, { replace: true });
  await host.reloadPlugin('tax');
  await expectConfig(early, { rate: 19, region: 'eu' });
  await expectConfig(late, { rate: 7 });
});

test("a tenant's plugin can have its parent configured while it starts", async () => {
  const journal = createJournal();
  const host = createHost({ ...journal.options, limits: { callMs: Infinity } });
  await host.loadPlugins([await make('a')]);
  journal.on['activate a'] = () => host.configurePlugin('a', { seen: true });
  expect((await tenant(host, {})).plugins.get('a').config).toEqual({ seen: true });
});

describe('on a root that is not bootstrapped, a reload to a version that cannot start', () => {
  async function setUp(fields) {
    const host = createHost(createJournal().options);
    await host.loadPlugins([await make('a', fields)]);
    const broken = await plugin(
      journalledManifest('a', { version: '2.0.0', ...fields }),
      "export function activate() { throw new Error('broken'); }",
    );
    return { host, broken };
  }

  test('rejects when a tenant has tried it, and every tenant has the old one', async () => {
    const { host, broken } = await setUp();
    const warm = await tenant(host, {});
    await expect(host.reloadPlugin('a', broken)).rejects.toThrow('broken');
    expect(host.plugins.get('a').manifest.version).toBe('1.0.0');
    for (const each of [warm, await tenant(host, {})])
      await expect(each.commands.run('a.version')).resolves.toBe(1);
  });

  test('is undone to the good version that was asked for just before it', async () => {
    const { host, broken } = await setUp();
    const warm = await tenant(host, { grant: ({ capabilities }) => sleep(50).then(() => capabilities) });
    const good = await plugin(journalledManifest('a', { version: '1.1.0' }), journalled(2));
    const outcomes = await Promise.allSettled([host.reloadPlugin('a', good), host.reloadPlugin('a', broken)]);
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    await expect(warm.commands.run('a.version')).resolves.toBe(2);
  });

  test.each([false, true])(
    'leaves new tenants the old one when none has tried it (lazy: %s)',
    async (lazy) => {
      const { host, broken } = await setUp({ lazy });
      await host.reloadPlugin('a', broken);
      await expect((await tenant(host, {})).commands.run('a.version')).resolves.toBe(1);
      expect(host.lines).toEqual(['[alcove] "a" was not reloaded: broken']);
    },
  );
});

test('a version that starts in one tenant stays, though it fails in another', async () => {
  const journal = createJournal();
  const folder = await make('a');
  const host = createHost(journal.options);
  await host.loadPlugins([folder]);
  const tenants = [await tenant(host, {}), await tenant(host, {})];
  const failOnce = () => {
    journal.on['initialize a'] = () => delete journal.on['initialize a'] && failWith('no')();
  };
  await writeFiles(folder, { 'index.js': journalled(2) });
  failOnce();
  await host.reloadPlugin('a');
  expect((await Promise.all(tenants.map((each) => each.commands.run('a.version')))).sort()).toEqual([1, 2]);
  failOnce();
  expect((await host.createChildHost({}).bootstrap('all')).failed).toMatchObject([
    { error: { code: 'E_TEST' } },
  ]);
});
