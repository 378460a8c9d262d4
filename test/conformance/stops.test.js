// What an operation waits for, and what it does not. `callMs` is off, so a wait for a plugin that hangs never ends.
import { describe, expect, test } from 'vitest';
import {
  createHost,
  origins,
  plugin,
  rejection,
  requests,
  sleep,
  start,
  statusOf,
  uniqueId,
} from '../harness/index.js';
import {
  createJournal,
  journalled,
  journalledManifest,
  journalledPlugin as make,
  statuses,
} from '../harness/journal.js';
import { grantAll } from '../harness/steps.js';

const STOPPED = { code: 'PLUGIN_STOPPED' };
const versioned = (name, number, fields) =>
  plugin(journalledManifest(name, { version: `${number}.0.0`, ...fields }), journalled(number));

async function setUp(plugins, options) {
  const journal = createJournal();
  const host = createHost({ ...journal.options, limits: { callMs: Infinity }, ...options });
  await host.loadPlugins(await Promise.all(plugins));
  /** The next such step hangs. Resolves, once it has begun, to a function that lets it end. */
  const hang = (step) =>
    new Promise((reached) => {
      journal.on[step] = () => delete journal.on[step] && new Promise((resolve) => reached(() => resolve()));
    });
  return { journal, host, hang };
}

describe('while the grant is asked about an update', () => {
  async function asking() {
    const [asked, answer] = [Promise.withResolvers(), Promise.withResolvers()];
    const grant = async ({ capabilities, version }) => {
      if (version === '2.0.0') await (asked.resolve() ?? answer.promise);
      return capabilities;
    };
    const all = await setUp([make('a'), make('b', { dependsOn: ['a'] }), make('other')], { grant });
    await all.host.bootstrapAllAtRoot();
    const reloaded = all.host.reloadPlugin('a', await versioned('a', 2));
    await asked.promise;
    return { ...all, reloaded, answer: answer.resolve };
  }

  test('other plugins, its dependents and the plugin itself can be configured, stopped and started', async () => {
    const { host, reloaded, answer } = await asking();
    for (const name of ['other', 'b', 'a']) {
      await host.configurePlugin(name, { size: 1 });
      await host.deactivatePlugin(name);
      expect(statusOf(host, name)).toBe('disabled');
      await host.activatePlugin(name);
    }
    await expect(host.commands.run('b.ask.a')).resolves.toBe(1);
    answer();
    await reloaded;
    await expect(host.commands.run('b.ask.a')).resolves.toBe(2);
  });

  test('a later reload keeps its place, and a stop that went first still holds', async () => {
    const { host, reloaded, answer } = await asking();
    const later = host.reloadPlugin('a', await versioned('a', 3));
    await host.deactivatePlugin('a');
    answer();
    await Promise.all([reloaded, later]);
    expect(host.plugins.get('a')).toMatchObject({ status: 'disabled', manifest: { version: '3.0.0' } });
  });

  test.each([false, true])('an unload is not undone by the answer (force: %s)', async (force) => {
    const { host, reloaded, answer, journal } = await asking();
    const outcome = reloaded.catch(({ code }) => code);
    await host.unloadPlugin('a', { force });
    answer();
    expect([await outcome, statuses(host)]).toEqual([
      force ? 'PLUGIN_STOPPED' : undefined,
      { b: 'loaded', other: 'active' },
    ]);
    expect(journal.take().filter((step) => step === 'initialize a')).toHaveLength(1);
  });
});

test('reloads of a plugin and of its dependent take effect in the order of asking', async () => {
  const { host } = await setUp([make('a'), make('b', { dependsOn: ['a'] })], {
    grant: ({ name, capabilities }) => sleep(name === 'a' ? 50 : 0).then(() => capabilities),
  });
  await host.bootstrapAllAtRoot();
  const [a, b] = await Promise.all([versioned('a', 2), versioned('b', 2, { dependsOn: ['a@^2'] })]);
  await Promise.all([host.reloadPlugin('a', a), host.reloadPlugin('b', b)]);
  await expect(host.commands.run('b.ask.a')).resolves.toBe(2);
});

test('two reloads whose calls in flight lead into each other both end', async () => {
  const code = (other) => `export function initialize(ctx) {
    ctx.commands.register(ctx.manifest.name + '.ping', () => 'pong');
    ctx.commands.register(ctx.manifest.name + '.ask', async (wait) => { await wait(); return ctx.commands.run('${other}.ping'); });
    ctx.log('initialized');
  }`;
  const capabilities = { commands: ['*'] };
  const host = await start(
    [plugin({ name: 'x', capabilities }, code('y')), plugin({ name: 'y', capabilities }, code('x'))],
    {
      grant: grantAll,
      limits: { callMs: Infinity },
    },
  );
  const paused = expect
    .poll(() => host.lines)
    .toHaveLength(4)
    .then(() => sleep(100));
  const calls = ['x', 'y'].map((name) => host.commands.run(`${name}.ask`, () => paused));
  await Promise.all([host.reloadPlugin('x'), host.reloadPlugin('y')]);
  await expect(Promise.all(calls)).resolves.toEqual(['pong', 'pong']);
});

describe('a start that hangs', () => {
  test.each(['initialize', 'activate'])(
    'in `%s` is ended by a stop, and the rest of its bootstrap goes on',
    async (step) => {
      const { host, hang } = await setUp([
        make('stuck'),
        make('good'),
        make('needy', { dependsOn: ['stuck'] }),
      ]);
      const hanging = hang(`${step} stuck`);
      const bootstrap = host.bootstrapAllAtRoot();
      await hanging;
      await host.deactivatePlugin('stuck');
      expect(await bootstrap).toMatchObject({
        ok: ['good'],
        failed: [{ plugin: 'stuck', error: STOPPED }, { plugin: 'needy' }],
      });
      await host.activatePlugin('stuck');
      expect(statuses(host)).toEqual({ stuck: 'active', good: 'active', needy: 'active' });
    },
  );

  test('holds up no call to an unrelated plugin of its bootstrap, no stop of one, and no later bootstrap', async () => {
    const others = [
      make('base'),
      make('good', { dependsOn: ['base'] }),
      make('lazy', { lazy: true }),
      make('unwanted'),
    ];
    const { host, hang } = await setUp([make('stuck'), ...others], { maxConcurrentLoads: 1 });
    const hanging = hang('initialize stuck');
    const bootstrap = host.bootstrapAllAtRoot();
    const letGo = await hanging;
    const again = host.bootstrapAllAtRoot().then(() => statusOf(host, 'stuck'));
    await expect(
      Promise.all(['good', 'lazy'].map((name) => host.commands.run(`${name}.version`))),
    ).resolves.toEqual([1, 1]);
    await host.unloadPlugin('unwanted');
    await host.loadPlugins([await make('late')]);
    await expect(host.bootstrapAllAtRoot()).resolves.toEqual({ ok: ['late'], failed: [] });
    letGo();
    expect([(await bootstrap).ok, await again]).toEqual([['stuck', 'base', 'good', 'lazy'], 'active']);
  });

  test('is still waited for by a plugin that may need what it registers', async () => {
    const user = plugin(
      { name: 'user', capabilities: { services: ['slow'] }, contributes: { commands: ['user.ask'] } },
      "export function initialize(ctx) { ctx.commands.register('user.ask', ctx.resolve('slow').version); }",
    );
    const { host, hang } = await setUp([make('slow'), user, make('good')], { grant: grantAll });
    const hanging = hang('initialize slow');
    host.bootstrapAllAtRoot();
    const letGo = await hanging;
    const answer = host.commands.run('user.ask');
    await host.commands.run('good.version');
    letGo();
    await expect(answer).resolves.toBe(1);
  });

  test("in a dependent is ended by its dependency's stop, and taken up again with that", async () => {
    const { host, hang } = await setUp([make('a'), make('b', { dependsOn: ['a'] })]);
    const hanging = hang('activate b');
    host.bootstrapAllAtRoot();
    await hanging;
    await host.deactivatePlugin('a');
    expect(statuses(host)).toEqual({ a: 'disabled', b: 'loaded' });
    await host.activatePlugin('a');
    expect(statuses(host)).toEqual({ a: 'active', b: 'active' });
  });

  test.each([
    ['a call', 'initialize b', (host) => host.commands.run('b.version')],
    ['an activation', 'activate b', (host) => host.activatePlugin('b')],
    ["a dependency's wake", 'initialize a', (host) => host.activatePlugin('b')],
    ["a reload's `initialize`", 'initialize b', (host) => host.reloadPlugin('b')],
    ["a reload's `activate`", 'activate b', (host) => host.reloadPlugin('b')],
  ])('for %s is ended by an unload', async (_what, step, begin) => {
    const { host, hang } = await setUp([
      make('a', { lazy: true }),
      make('b', { lazy: true, dependsOn: ['a'] }),
    ]);
    await host.bootstrapAllAtRoot();
    const hanging = hang(step);
    const begun = rejection(begin(host));
    await hanging;
    await host.unloadPlugin('b');
    expect([await begun, statusOf(host, 'b')]).toMatchObject([STOPPED, undefined]);
  });
});

describe.each(['unloadPlugin', 'deactivatePlugin'])('%s with force', (method) => {
  const gone = method === 'unloadPlugin' ? undefined : 'disabled';

  test('ends the plugin in every tenant before it returns, without its last steps, and its dependents get theirs', async () => {
    const { host, journal, hang } = await setUp([make('a'), make('b', { dependsOn: ['a'] })]);
    const tenant = host.createChildHost({}).createChildHost({});
    await Promise.all([host.bootstrapAllAtRoot(), tenant.bootstrap('all')]);
    const inFlight = rejection(tenant.commands.run('a.call', () => new Promise(() => {})));
    const hanging = hang('deactivate b');
    journal.take();
    const forced = host[method]('a', { force: true });
    expect(
      [host, tenant].map((each) => [statusOf(each, 'a'), statusOf(each, 'b'), each.commands.list()]),
    ).toEqual(Array(2).fill([gone, 'loaded', []]));
    await forced;
    expect(await inFlight).toMatchObject(STOPPED);
    (await hanging)();
    await host.shutdown();
    expect(journal.take().sort()).toEqual(['deactivate b', 'deactivate b', 'destroy b', 'destroy b']);
  });

  test('ends an ordinary stop that hangs, and no earlier operation brings the plugin back', async () => {
    const { host, journal, hang } = await setUp([make('a')]);
    await host.bootstrapAllAtRoot();
    const hanging = hang('deactivate a');
    const stopped = host.deactivatePlugin('a');
    const queued = [host.activatePlugin('a'), host.reloadPlugin('a')].map(rejection);
    await hanging;
    journal.take();
    await host[method]('a', { force: true });
    await expect(Promise.all([stopped, ...queued])).resolves.toMatchObject([undefined, STOPPED, STOPPED]);
    expect([journal.take(), statusOf(host, 'a')]).toEqual([[], gone]);
  });

  test('from a listener, as the plugin begins to start, runs none of its code', async () => {
    const { host, journal } = await setUp([make('a'), make('other')]);
    host.hooks.on(
      'plugin:status',
      ({ plugin, status }) => plugin === 'a' && status === 'starting' && host[method]('a', { force: true }),
    );
    expect((await host.bootstrapAllAtRoot()).ok).toEqual(['other']);
    expect([journal.take(), statusOf(host, 'a')]).toEqual([['initialize other', 'activate other'], gone]);
  });

  test('keeps a request that is on its way from leaving with a secret', async () => {
    const id = uniqueId();
    const capabilities = { network: [origins.granted], secrets: ['api'] };
    const asked = [];
    const value = () => new Promise((resolve) => asked.push(() => resolve('made-up')));
    const code = `export const initialize = (ctx) => ctx.commands.register('send', () => fetch('${origins.granted}/echo?id=${id}').then(() => {}));`;
    const host = await start([plugin({ name: 'p', capabilities }, code)], {
      grant: capabilities,
      secrets: { api: { origins: [origins.granted], header: 'x-key', value } },
    });
    const calls = [host.commands.run('send'), host.commands.run('send')].map((call) =>
      call.catch(({ code }) => code),
    );
    await expect.poll(() => asked).toHaveLength(2);
    asked[0]();
    await Promise.race(calls);
    expect(await requests(id)).toHaveLength(1);
    await host[method]('p', { force: true });
    asked[1]();
    await sleep(100);
    expect([await requests(id), await Promise.all(calls)]).toMatchObject([
      { length: 1 },
      expect.arrayContaining(['PLUGIN_STOPPED']),
    ]);
  });
});

test('force ends a plugin that tenants are still stopping after an ordinary unload', async () => {
  const { host, hang } = await setUp([make('a')]);
  const tenant = host.createChildHost({});
  await tenant.bootstrap('all');
  const hanging = hang('deactivate a');
  const unloaded = host.unloadPlugin('a');
  await hanging;
  await Promise.all([host.unloadPlugin('a', { force: true }), unloaded]);
  expect(statuses(tenant)).toEqual({});
  await expect(host.unloadPlugin('a', { force: true })).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a forced deactivation holds for new tenants and over a reload, until the same host activates the plugin', async () => {
  const { host } = await setUp([make('a'), make('b', { dependsOn: ['a'] })]);
  const [early, declined, late] = [1, 2, 3].map(() => host.createChildHost({}));
  await Promise.all([early.bootstrap('all'), declined.bootstrap('all')]);
  await declined.deactivatePlugin('a');
  await host.deactivatePlugin('a', { force: true });
  await late.bootstrap('all');
  await host.reloadPlugin('a', await versioned('a', 2));
  expect([early, late].map((tenant) => statusOf(tenant, 'a'))).toEqual(['disabled', 'disabled']);
  await host.activatePlugin('a');
  await expect(Promise.all([early, late].map((tenant) => tenant.commands.run('b.ask.a')))).resolves.toEqual([
    2, 2,
  ]);
  expect(statusOf(declined, 'a')).toBe('disabled');
});

test('in a shutdown, plugins that hang stop side by side and are ended together, and prompt ones keep their order', async () => {
  const journal = createJournal();
  const hanging = ['h1', 'h2', 'h3', 'h4'];
  const plugins = [
    ...hanging.slice(0, 3).map((name) => make(name)),
    make('a'),
    make('b', { dependsOn: ['a'] }),
    make('h4'),
  ];
  const host = await start(plugins, { ...journal.options, limits: { callMs: 2000 } });
  for (const name of hanging)
    for (const step of ['deactivate', 'destroy']) journal.on[`${step} ${name}`] = () => new Promise(() => {});
  journal.take();
  await host.shutdown();
  expect(journal.take().filter((step) => !/^destroy h/.test(step))).toEqual([
    ...['deactivate h4', 'deactivate b', 'destroy b', 'deactivate a', 'destroy a'],
    ...['deactivate h3', 'deactivate h2', 'deactivate h1'],
  ]);
  for (const name of ['h1', 'h2', 'h3'])
    expect(host.lines.join('\n')).toContain(`"${name}" had not stopped after twice`);
});

test("a dependent that uses a plugin's service after that was stopped by force is told that it is gone, and is not refused", async () => {
  const code = `let a;
    export const initialize = (ctx) => void (a = ctx.resolve('a'));
    export async function deactivate(ctx) {
      const codeOf = (work) => work().catch(({ code }) => code);
      ctx.log(await codeOf(a.version), await codeOf(async () => ctx.resolve('a')));
    }`;
  const host = await start(
    [make('a'), plugin({ name: 'b', dependsOn: ['a'] }, code)],
    createJournal().options,
  );
  await host.unloadPlugin('a', { force: true });
  await expect.poll(() => host.lines).toEqual(['[b] NOT_FOUND NOT_FOUND']);
  expect(host.plugins.get('b').stats.refusals).toBe(0);
});

test("after a forced stop, a dependent's `deactivate` that hangs does not keep the plugin from answering again", async () => {
  const { host, hang } = await setUp([make('a'), make('b', { dependsOn: ['a'] })]);
  await host.bootstrapAllAtRoot();
  const hanging = hang('deactivate b');
  await host.deactivatePlugin('a', { force: true });
  const letGo = await hanging;
  const activated = host.activatePlugin('a');
  await expect(host.commands.run('a.version')).resolves.toBe(1);
  letGo();
  await activated;
  expect(statuses(host)).toEqual({ a: 'active', b: 'active' });
});

test('a reload lets a slow start of the old version end, and then deactivates that', async () => {
  const { host, hang, journal } = await setUp([make('a', { lazy: true })]);
  await host.bootstrapAllAtRoot();
  const hanging = hang('activate a');
  const waiting = host.commands.run('a.version');
  const letGo = await hanging;
  journal.take();
  const reloaded = host.reloadPlugin('a', await versioned('a', 2, { lazy: true }));
  await sleep(1200);
  letGo();
  await Promise.all([reloaded, waiting]);
  expect(journal.take()).toEqual(['initialize a', 'deactivate a', 'destroy a', 'activate a']);
});
