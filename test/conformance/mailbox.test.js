// When a call reaches a plugin that is starting, restarting or stopping.
import { describe, expect, test } from 'vitest';
import { sandboxOptions } from '#platform';
import { createHost, plugin, rejection, sandbox, sleep, start, statusOf } from '../harness/index.js';
import { createJournal, journalledPlugin as make, statuses } from '../harness/journal.js';
import { crash, gated, grantAll, withGate } from '../harness/steps.js';

const ANYTHING = { '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } };
const RECORDER = `const seen = [];
  let active = false;
  const record = (item) => seen.push(active ? item : 'too early') && [...seen];
  export function initialize(ctx) {
    ctx.commands.register('p.record', record);
    ctx.commands.register('p.crash', () => (${crash})(ctx));
    ctx.hooks.on('note:saved', record);
    ctx.routes.register('GET /seen', () => Response.json(active));
  }
  export async function activate(ctx) { ${gated('activate')} active = true; }`;
const capabilities = { commands: ['gate.*'] };
const contributes = { commands: ['p.record'], hooks: ['note:saved'], routes: ['GET /seen'] };

test.each(['an eager start', 'a lazy start', 'a restart', 'a reload'])(
  'during %s, calls wait for `activate`, and then run in order',
  async (way) => {
    const host = createHost({
      grant: grantAll,
      contracts: { commands: { 'p.record': { args: [ANYTHING] } } },
    });
    await host.loadPlugins([
      await plugin({ name: 'p', lazy: way === 'a lazy start', capabilities, contributes }, RECORDER),
    ]);
    const gate = withGate(host, 'activate');
    const bootstrap = host.bootstrapAllAtRoot();
    let reload;
    if (way === 'a restart' || way === 'a reload') {
      await gate.pass();
      await bootstrap;
      if (way === 'a restart') await rejection(host.commands.run('p.crash'));
      else {
        reload = host.reloadPlugin('p');
        await gate.reached();
      }
    }
    const calls = [host.commands.run('p.record', 1), host.hooks.first('note:saved', 2)];
    const response = host.fetch(new Request('http://app.test/seen'));
    await gate.reached();
    calls.push(host.commands.run('p.record', 3), host.hooks.parallel('note:saved', 4));
    await gate.pass();
    expect((await Promise.all(calls)).at(-1)).toEqual({ results: [[1, 2, 3, 4]], errors: [] });
    await expect((await response).json()).resolves.toBe(true);
    await Promise.all([bootstrap, reload]);
  },
);

test('a call that comes while a plugin is being deactivated does not reach it', async () => {
  const code = `export const initialize = (ctx) => ctx.commands.register('p.ping', () => 'pong');
    export async function deactivate(ctx) { ${gated('deactivate')} }`;
  const host = await start([plugin({ name: 'p', capabilities }, code)], { grant: grantAll });
  await expect(host.commands.run('p.ping')).resolves.toBe('pong');
  const gate = withGate(host, 'deactivate');
  const stopped = host.deactivatePlugin('p');
  await gate.reached();
  await expect(host.commands.run('p.ping')).rejects.toMatchObject({ code: 'PLUGIN_STOPPED' });
  await gate.pass();
  await stopped;
});

test('a request that was sent before `deactivate` begins before it, also when they arrive together', async () => {
  const code = `export function initialize(ctx) {
      ctx.commands.register('p.busy', (ms) => { for (const until = Date.now() + ms; Date.now() < until; ); });
      ctx.routes.register('GET /seen', () => ctx.log('request') ?? new Response());
    }
    export const deactivate = (ctx) => ctx.log('deactivate');`;
  const host = await start([plugin({ name: 'p', capabilities: { routes: ['/seen'] } }, code)], {
    grant: grantAll,
  });
  // The first request is slow in an isolate, which has to load `Request`.
  await host.fetch(new Request('http://app.test/seen'));
  // While four packets are unanswered, further messages are gathered into one.
  const underWay = [];
  for (const ms of [300, 0, 0, 0, 0]) {
    underWay.push(host.commands.run('p.busy', ms));
    await sleep(0);
  }
  underWay.push(host.fetch(new Request('http://app.test/seen')));
  await sleep(20);
  await Promise.all([host.deactivatePlugin('p'), ...underWay]);
  expect(host.lines.slice(1)).toEqual(['[p] request', '[p] deactivate']);
});

describe.each(['at once', 'after an await'])('a service that emits an event %s', (when) => {
  async function setUp(fields, code) {
    const save = async () => {
      if (when !== 'at once') await sleep(5);
      await host.hooks.emit('note:saved');
    };
    const host = createHost({
      providers: [{ provide: 'notes', useValue: { save, open: () => ({ save }) } }],
      grant: grantAll,
    });
    const manifest = { name: 'p', capabilities: { services: ['notes'] }, contributes, ...fields };
    await host.loadPlugins([await plugin(manifest, code)]);
    expect((await host.bootstrapAllAtRoot()).failed).toEqual([]);
    return host;
  }
  const register = `ctx.hooks.on('note:saved', () => {});
    ctx.commands.register('p.record', () => 'running');
    ctx.commands.register('p.crash', () => (${crash})(ctx));`;
  const save = "await ctx.resolve('notes').save();";

  test.each([
    [
      '`initialize`, after the handler is registered',
      `export async function initialize(ctx) { ${register} ${save} }`,
    ],
    ['`initialize`, before it is', `export async function initialize(ctx) { ${save} ${register} }`],
    [
      '`activate`, through a function that it returned',
      `export function initialize(ctx) { ${register} }
      export async function activate(ctx) { await (await ctx.resolve('notes').open()).save(); }`,
    ],
    [
      '`initialize`, with `activate` awaiting the answer',
      `let saved;
      export function initialize(ctx) { ${register} saved = ctx.resolve('notes').save(); }
      export const activate = () => saved;`,
    ],
    [
      '`deactivate`',
      `export function initialize(ctx) { ${register} }
      export async function deactivate(ctx) { ${save} }`,
    ],
  ])('can be used in %s: the plugin starts lazily, restarts and reloads', async (_step, code) => {
    const host = await setUp({ lazy: true }, code);
    await expect(host.commands.run('p.record')).resolves.toBe('running');
    await rejection(host.commands.run('p.crash'));
    await expect(host.commands.run('p.record')).resolves.toBe('running');
    await host.reloadPlugin('p');
    await expect(host.commands.run('p.record')).resolves.toBe('running');
    expect(host.lines).toEqual([expect.stringContaining('is being restarted')]);
  });
});

test('two lazy plugins whose `activate` call each other both start', async () => {
  const make = (name, other) =>
    plugin(
      { name, lazy: true, capabilities: { commands: ['*'] }, contributes: { commands: [name] } },
      `let heard;
      export const initialize = (ctx) => ctx.commands.register('${name}', (asked) => (asked ? heard : '${name}'));
      export async function activate(ctx) { heard = await ctx.commands.run('${other}'); }`,
    );
  const host = await start([make('x', 'y'), make('y', 'x')], { grant: grantAll });
  await expect(Promise.all([host.commands.run('x', true), host.commands.run('y', true)])).resolves.toEqual([
    'y',
    'x',
  ]);
});

test("a dependent that cannot start before its dependency's `initialize` ends gets its event later, and no command", async () => {
  const first = `export async function initialize(ctx) {
    await ctx.hooks.emit('first:starting');
    ctx.log((await ctx.commands.run('second.run').catch((error) => error)).code);
  }`;
  const second = `export function initialize(ctx) {
    ctx.hooks.on('first:starting', () => ctx.log('heard'));
    ctx.commands.register('second.run', () => {});
  }`;
  const declared = { commands: ['second.run'], hooks: ['first:starting'] };
  const host = await start(
    [
      plugin({ name: 'first', capabilities: { commands: ['*'] } }, first),
      plugin({ name: 'second', dependsOn: ['first'], contributes: declared }, second),
    ],
    { grant: grantAll },
  );
  await expect.poll(() => host.lines).toEqual(['[first] NOT_FOUND', '[second] heard']);
});

test("a lazy plugin's own middleware and handler priorities hold for the call that starts it", async () => {
  const code = `export function initialize(ctx) {
    ctx.routes.register('GET /seen', () => new Response('secret'));
    ctx.routes.use(() => new Response('', { status: 401 }));
    ctx.hooks.on('note:saved', () => 'last', { priority: 200 });
    ctx.hooks.on('note:saved', () => 'first', { priority: 1 });
  }`;
  const asleep = async () => {
    const host = await start([plugin({ name: 'p', lazy: true, contributes }, code)], { grant: grantAll });
    host.hooks.on('note:saved', () => 'host', { priority: 50 });
    return host;
  };
  expect((await (await asleep()).fetch(new Request('http://app.test/seen'))).status).toBe(401);
  for (const mode of ['emit', 'parallel'])
    expect((await (await asleep()).hooks[mode]('note:saved')).results).toEqual(['first', 'host', 'last']);
});

test.each(['deactivate b', 'deactivate a', 'activate a'])(
  'no call or event is lost while `%s` waits for a service',
  async (step) => {
    const journal = createJournal();
    const host = await start([make('a'), make('b', { dependsOn: ['a'] })], journal.options);
    const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()];
    journal.on[step] = () => entered.resolve() ?? release.promise;
    const reloaded = host.reloadPlugin('a');
    await entered.promise;
    await sleep(0);
    const calls = Promise.all([host.commands.run('b.ask.a'), host.hooks.emit('roll:call')]);
    // On Node they are known to have nothing to do with the step, and wait. A browser must deliver them.
    const early = await Promise.race([
      calls.then(() => true),
      ...(sandbox === 'isolate' ? [sleep(100)] : []),
    ]);
    expect(early).toBe(sandbox === 'isolate' ? undefined : true);
    release.resolve();
    await expect(calls).resolves.toEqual([1, { results: ['a', 'b'], errors: [] }]);
    await reloaded;
    expect([host.lines, statuses(host)]).toEqual([[], { a: 'active', b: 'active' }]);
  },
);

test("the time that a sandbox takes to start does not count against a plugin's `timeout`", async () => {
  const [real] = sandboxOptions().sandboxes;
  const slow = {
    name: real.name,
    dom: real.dom,
    retain: () => real.retain(),
    start(spec) {
      const handle = real.start(spec);
      const started = sleep(1500);
      return { send: (packet) => void started.then(() => handle.send(packet)), stop: () => handle.stop() };
    },
  };
  const host = await start([plugin({ name: 'p', timeout: 1000 }, 'export function initialize() {}')], {
    sandboxes: [slow],
  });
  expect(statusOf(host, 'p')).toBe('active');
});
