import { memoryStorage } from 'alcove';
import { expect, test } from 'vitest';
import { attempt, plugin, rejection, sleep, start, statusOf, writeFiles } from '../harness/index.js';
import {
  createJournal,
  failWith,
  journalled,
  journalledManifest,
  journalledPlugin as make,
  statuses,
} from '../harness/journal.js';
import { gated, grantAll, withGate } from '../harness/steps.js';

async function setUp() {
  const journal = createJournal();
  const folder = await make('a');
  const host = await start([folder, make('b', { dependsOn: ['a@^1'] }), make('other')], journal.options);
  journal.take();
  await writeFiles(folder, { 'index.js': journalled(2) });
  return { journal, folder, host };
}

test('a reload swaps the code, with dependents stopped around it', async () => {
  const { journal, host } = await setUp();
  await host.reloadPlugin('a');
  expect(journal.take()).toEqual([
    'initialize a',
    'deactivate b',
    'destroy b',
    'deactivate a',
    'destroy a',
    'activate a',
    'initialize b',
    'activate b',
  ]);
  await expect(host.commands.run('b.ask.a')).resolves.toBe(2);
  expect((await host.hooks.emit('roll:call')).results).toEqual(['a', 'b', 'other']);
});

test.each([
  ['a syntax error', { 'index.js': 'export function initialize( {' }, 'LOAD_FAILED'],
  ['a broken manifest', { 'plugin.json': '{ "name": ' }, 'INVALID_MANIFEST'],
  ['another name', { 'plugin.json': journalledManifest('renamed') }, 'INVALID_MANIFEST'],
  [
    'a version that a dependent refuses',
    { 'plugin.json': journalledManifest('a', { version: '2.0.0' }) },
    'VERSION_MISMATCH',
  ],
  ['a cycle', { 'plugin.json': journalledManifest('a', { dependsOn: ['b'] }) }, 'DEPENDENCY_CYCLE'],
  [
    'a failing initialize',
    { 'index.js': "export function initialize() { throw Object.assign(new Error(), { code: 'E_NEW' }); }" },
    'E_NEW',
  ],
  [
    "another plugin's command",
    { 'index.js': "export const initialize = (ctx) => ctx.commands.register('other.count', () => 0);" },
    'DUPLICATE',
  ],
])('after a new version with %s, the old one is still serving', async (_case, files, code) => {
  const { journal, folder, host } = await setUp();
  await host.commands.run('a.count');
  await writeFiles(folder, files);
  await expect(host.reloadPlugin('a')).rejects.toMatchObject({ code });
  await expect(host.commands.run('a.count')).resolves.toBe(2);
  expect([journal.take(), statuses(host)]).toEqual([[], { a: 'active', b: 'active', other: 'active' }]);
});

test('if the new version fails to activate, the old code comes back', async () => {
  const { journal, host } = await setUp();
  journal.on['activate a'] = () => delete journal.on['activate a'] && failWith('no')();
  await expect(host.reloadPlugin('a')).rejects.toMatchObject({ code: 'E_TEST' });
  await expect(host.commands.run('b.ask.a')).resolves.toBe(1);
  expect(statuses(host)).toEqual({ a: 'active', b: 'active', other: 'active' });
});

test('no call or event is lost during a reload', async () => {
  const { host } = await setUp();
  let reloading = true;
  const keep = async (call) => {
    const seen = new Set();
    while (reloading) seen.add(String(await call()));
    return [...seen.add(String(await call()))];
  };
  const callers = [
    keep(() => host.commands.run('a.version')),
    keep(() => host.commands.run('b.ask.a')),
    keep(async () => (await host.hooks.emit('roll:call')).results),
  ];
  await host.reloadPlugin('a');
  reloading = false;
  await expect(Promise.all(callers)).resolves.toEqual([['1', '2'], ['1', '2'], ['a,b,other']]);
});

test('a step that calls back into the host does not hold up a reload', async () => {
  const { journal, host } = await setUp();
  for (const step of ['deactivate a', 'activate a', 'deactivate b', 'activate b'])
    journal.on[step] = async () => void (await host.hooks.emit('roll:call'));
  await host.reloadPlugin('a');
  expect([host.lines, statuses(host)]).toEqual([[], { a: 'active', b: 'active', other: 'active' }]);
});

test('a reload mends a failed plugin, and its dependents start', async () => {
  const journal = createJournal();
  const folder = await writeFiles(await make('a'), {
    'index.js': "export function initialize() { throw new Error('no'); }",
  });
  const { host } = await attempt([folder, make('b', { dependsOn: ['a'] })], journal.options);
  expect(statuses(host)).toEqual({ a: 'failed', b: 'failed' });
  await host.reloadPlugin('a', await make('a'));
  expect(statuses(host)).toEqual({ a: 'active', b: 'active' });
});

const capabilities = {
  commands: ['*'],
  services: ['*'],
  hooks: { on: ['note:*'] },
  routes: ['/*'],
  storage: true,
};
const startOne = async (code, options, fields) => {
  const folder = await plugin({ name: 'p', capabilities, ...fields }, code);
  return { folder, host: await start([folder], { grant: grantAll, ...options }) };
};
const request = (host) => host.fetch(new Request('http://app.test/export'));

test('a call in flight finishes, then the old version saves its state, and then the new one reads it', async () => {
  const { host } = await startOne(`let count = 0;
    export function initialize(ctx) {
      ctx.log('initialized');
      ctx.commands.register('p.add', (n) => (count += n));
      ctx.commands.register('p.addSlowly', async (n) => { ${gated('call')} return ctx.commands.run('p.add', n); });
    }
    export async function activate(ctx) { count = (await ctx.storage.get('count')) ?? 0; }
    export const deactivate = (ctx) => ctx.storage.set('count', count);`);
  const slow = host.commands.run('p.addSlowly', 42);
  const reloaded = host.reloadPlugin('p');
  await expect.poll(() => host.lines.filter((line) => line === '[p] initialized')).toHaveLength(2);
  await sleep(50);
  const waiting = host.commands.run('p.add', 1);
  await withGate(host, 'call').pass();
  await Promise.all([slow, waiting, reloaded]);
  await expect(host.commands.run('p.add', 0)).resolves.toBe(43);
});

test('a call that waits is served by the old code if the new version fails to activate', async () => {
  const serve = (version) =>
    `export const initialize = (ctx) => ctx.commands.register('p.version', () => ${version});`;
  const { host, folder } = await startOne(serve(1));
  await writeFiles(folder, {
    'index.js': `${serve(2)} export async function activate(ctx) { ${gated('activate')} throw new Error('no'); }`,
  });
  const gate = withGate(host, 'activate');
  const reloaded = rejection(host.reloadPlugin('p'));
  await gate.reached();
  const waiting = host.commands.run('p.version');
  await gate.pass();
  expect([await waiting, (await reloaded).message]).toEqual([1, 'no']);
});

const EXPORT = `export function initialize(ctx) {
    ctx.routes.register('GET /export', () => {
      let sent = 0;
      return new Response(new ReadableStream({ pull: (out) => (sent++ < 5 ? out.enqueue(new Uint8Array([65])) : out.close()) }));
    });
  }
  export const deactivate = (ctx) => ctx.log('deactivated');`;

test('a response that is being read finishes before the old version is deactivated', async () => {
  const { host } = await startOne(EXPORT);
  const reader = (await request(host)).body.getReader();
  await reader.read();
  const reloaded = host.reloadPlugin('p');
  await sleep(500);
  let chunks = 1;
  expect(host.lines).toEqual([]);
  while (!(await reader.read()).done) chunks++;
  await reloaded;
  expect([chunks, host.lines]).toEqual([5, ['[p] deactivated']]);
});

test('a response that nobody has begun to read holds up no reload, and can be read after it', async () => {
  const { host } = await startOne(EXPORT, { limits: { callMs: Infinity } });
  const response = await request(host);
  await host.reloadPlugin('p');
  await expect(response.text()).resolves.toBe('AAAAA');
});

test('a stream that is never finished is cut after callMs', async () => {
  const { host } = await startOne(EXPORT, { limits: { callMs: 1500 } });
  const reader = (await request(host)).body.getReader();
  await reader.read();
  await host.reloadPlugin('p');
  await expect(reader.read()).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test.each(['p', 'outer'])(
  'a request in middleware goes on to its route while %s is reloaded',
  async (name) => {
    const middleware = `export const initialize = (ctx) =>
    ctx.routes.use('/*', async (_request, next) => { ${gated('middleware')} return next(); });`;
    const host = await start(
      [
        plugin({ name: 'p', capabilities }, EXPORT),
        plugin({ name: 'outer', capabilities, dependsOn: ['p'] }, middleware),
      ],
      { grant: grantAll },
    );
    const gate = withGate(host, 'middleware');
    const text = request(host).then((response) => response.text());
    await gate.reached();
    const reloaded = host.reloadPlugin(name);
    await sleep(500);
    await gate.pass();
    await expect(text).resolves.toBe('AAAAA');
    await reloaded;
  },
);

test('an event under way reaches the new version, whatever it registers before its handlers', async () => {
  const listen = (answer) => `ctx.hooks.on('note:saved', () => '${answer}');`;
  const { host, folder } = await startOne(`export function initialize(ctx) { ${listen('old')} }`);
  const proceed = Promise.withResolvers();
  host.hooks.on('note:saved', () => proceed.promise, { priority: 0 });
  const emitted = host.hooks.emit('note:saved');
  await writeFiles(folder, {
    'index.js': `export function initialize(ctx) { ctx.commands.register('p.new', () => {}); ${listen('one')} ${listen('two')} }`,
  });
  await host.reloadPlugin('p');
  proceed.resolve('host');
  await expect(emitted).resolves.toEqual({ results: ['host', 'one', 'two'], errors: [] });
});

const SELF_RELOADING = `export function initialize(ctx) {
  ctx.commands.register('p.update', async (late, forever) => {
    if (late) await new Promise((resolve) => setTimeout(resolve, 5));
    await ctx.resolve('admin').reload();
    while (forever) await ctx.resolve('admin').write().then(() => new Promise((resolve) => setTimeout(resolve, 5)));
    return 'updated';
  });
}
export const destroy = (ctx) => ctx.log('destroyed');`;

async function selfReloading() {
  const admin = {
    writes: 0,
    write: () => void admin.writes++,
    reload: () => sleep(1).then(() => host.reloadPlugin('p')),
  };
  const { host } = await startOne(SELF_RELOADING, {
    providers: [{ provide: 'admin', useValue: admin }],
    limits: { callMs: Infinity },
  });
  return { host, admin };
}

test.each([false, true])(
  'the calls that ask for a reload are not waited for (after an await: %s)',
  async (late) => {
    const { host } = await selfReloading();
    const updates = [host.commands.run('p.update', late), host.commands.run('p.update', late)];
    await expect(Promise.all(updates)).resolves.toEqual(['updated', 'updated']);
    await expect.poll(() => host.lines).toEqual(['[p] destroyed', '[p] destroyed']);
  },
);

test('an unload also ends an old version that is still finishing a call', async () => {
  const { host, admin } = await selfReloading();
  const endless = rejection(host.commands.run('p.update', false, true));
  await expect.poll(() => admin.writes).toBeGreaterThan(1);
  await host.unloadPlugin('p');
  const { writes } = admin;
  await sleep(100);
  expect([admin.writes, (await endless).code]).toEqual([writes, 'PLUGIN_STOPPED']);
});

test.each(['initialize', 'activate'])(
  'a lazy plugin that is not running keeps its code if the new `%s` fails',
  async (step) => {
    const journal = createJournal();
    const folder = await make('a', { lazy: true });
    const host = await start([folder], journal.options);
    await writeFiles(folder, { 'index.js': journalled(2) });
    await host.reloadPlugin('a');
    expect([journal.take(), statusOf(host, 'a')]).toEqual([
      ['initialize a', 'activate a', 'deactivate a', 'destroy a'],
      'loaded',
    ]);

    await writeFiles(folder, { 'index.js': journalled(3) });
    journal.on[`${step} a`] = () => delete journal.on[`${step} a`] && failWith('no')();
    await expect(host.reloadPlugin('a')).rejects.toMatchObject({ code: 'E_TEST' });
    expect(statusOf(host, 'a')).toBe('loaded');
    await expect(host.commands.run('a.version')).resolves.toBe(2);
  },
);

const SETTINGS = (read, save) => `let theme;
  export async function initialize(ctx) {
    ctx.log('initialized');
    theme = (${read}) ?? 'light';
    ctx.commands.register('p.theme', (next) => (theme = next ?? theme));
  }
  ${save}`;
const GET = "await ctx.storage.get('theme')";

test.each([
  ['in `deactivate`', GET, "export const deactivate = (ctx) => ctx.storage.set('theme', theme);"],
  [
    'in `destroy`, without waiting',
    GET,
    "export const destroy = (ctx) => void ctx.storage.set('theme', theme);",
  ],
  [
    'under a new key',
    "(await ctx.storage.keys('theme:'))[0]?.slice(6)",
    "export const destroy = (ctx) => ctx.storage.set('theme:' + theme, true);",
  ],
])('what the old version saves %s reaches the `initialize` of the new one', async (_how, read, save) => {
  const { host } = await startOne(SETTINGS(read, save));
  await host.commands.run('p.theme', 'ocean');
  await host.reloadPlugin('p');
  await expect(host.commands.run('p.theme')).resolves.toBe('ocean');
  expect(host.lines).toHaveLength(3);
});

test('the new version is initialized once if the old one saves the same again, or something else', async () => {
  const save =
    "export const deactivate = (ctx) => Promise.all([ctx.storage.set('theme', theme), ctx.storage.set('at', Date.now())]);";
  const { host } = await startOne(SETTINGS(GET, save));
  await host.reloadPlugin('p');
  host.lines.length = 0;
  await host.reloadPlugin('p');
  expect(host.lines).toEqual(['[p] initialized']);
});

test('a plugin that is loaded again sees the writes that it had begun before its unload', async () => {
  const memory = memoryStorage();
  const storage = {
    get: memory.get.bind(memory),
    set: (...args) => sleep(500).then(() => memory.set(...args)),
  };
  const save = "export const destroy = (ctx) => void ctx.storage.set('theme', theme);";
  const { host, folder } = await startOne(SETTINGS(GET, save), { storage });
  await host.commands.run('p.theme', 'ocean');
  await host.unloadPlugin('p');
  await host.loadPlugins([folder]);
  await host.bootstrapAllAtRoot();
  await expect(host.commands.run('p.theme')).resolves.toBe('ocean');
});

test('after drainMs the swap goes ahead, and the call and the stream that are left finish on the old version', async () => {
  const code = (version) => `export function initialize(ctx) {
    ctx.commands.register('p.call', async (wait) => [await wait?.(), ${version}][1]);
    ctx.commands.register('p.stream', async function* () { for (let sent = 0; sent < 2; sent++) yield ${version}; });
  }`;
  const { host, folder } = await startOne(code(1), { limits: { callMs: Infinity } });
  const tenant = host.createChildHost({});
  await tenant.bootstrap('all');
  const proceed = Promise.withResolvers();
  const calls = [host, tenant].map((each) => each.commands.run('p.call', () => proceed.promise));
  const stream = await host.commands.run('p.stream');
  await stream.next();
  await writeFiles(folder, { 'index.js': code(2) });
  await host.reloadPlugin('p', undefined, { drainMs: 20 });
  await expect(tenant.commands.run('p.call')).resolves.toBe(2);
  proceed.resolve();
  await expect(Promise.all(calls)).resolves.toEqual([1, 1]);
  await expect(stream.next()).resolves.toMatchObject({ value: 1 });
});

test('an unload ends the wait of a reload for a stream that never ends', async () => {
  const { host } = await startOne(EXPORT, { limits: { callMs: Infinity } });
  await (await request(host)).body.getReader().read();
  await Promise.allSettled([host.reloadPlugin('p'), host.unloadPlugin('p')]);
  expect(statuses(host)).toEqual({});
});

test.each([
  [false, 'activatePlugin', false, 'active'],
  [false, 'deactivatePlugin', true, 'disabled'],
  [true, 'deactivatePlugin', true, 'disabled'],
  [true, undefined, false, 'disabled'],
])(
  'with `enabled: %s` and %s, a reload to `enabled: %s` leaves it %s',
  async (enabled, method, next, status) => {
    const host = await start([make('a', { enabled })], createJournal().options);
    await host[method]?.('a');
    await host.reloadPlugin('a', await make('a', { enabled: next }));
    await host.bootstrapAllAtRoot();
    expect(statusOf(host, 'a')).toBe(status);
  },
);

test("a new version has its own log limit, and the old one's services hear that its run is over", async () => {
  const signals = [];
  const code =
    "export const initialize = (ctx) => ctx.commands.register('p.log', () => ctx.log('1\\n2\\n3'));";
  const { host } = await startOne(code, {
    providers: [{ provide: 'session', usePerPlugin: ({ signal }) => signals.push(signal) }],
    limits: ({ version }) => ({ logLinesPerSecond: version === '1.0.0' ? 1 : 10 }),
  });
  await host.reloadPlugin('p', await plugin({ name: 'p', version: '2.0.0', capabilities }, code));
  await host.commands.run('p.log');
  expect([host.lines, signals.map(({ aborted }) => aborted)]).toEqual([
    ['[p] 1\n[p] 2\n[p] 3'],
    [true, false],
  ]);
  await host.deactivatePlugin('p');
  expect(signals[1].reason).toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test('a dependent that fails once to start again after a reload is restarted', async () => {
  const { journal, host } = await setUp();
  journal.on['initialize b'] = () => delete journal.on['initialize b'] && failWith('The database is away.')();
  await host.reloadPlugin('a');
  await expect(host.commands.run('b.ask.a')).resolves.toBe(2);
  expect(host.plugins.get('b').stats.restarts).toBe(1);
});
