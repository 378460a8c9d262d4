// Application code runs in the async context of its own caller, or in none.
import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, test } from 'vitest';
import { createHost, inside, probe, rejection, sleep } from '../harness/index.js';
import { node } from '../harness/processes.js';
import { crash, grantAll } from '../harness/steps.js';

const request = new AsyncLocalStorage();
const user = () => request.getStore() ?? null;
const USERS = ['ann', 'bob', 'cy'];
const NOBODY = [null, null, null];
const asEach = (work) => Promise.all(USERS.map((name) => request.run(name, work)));

const session = {
  user,
  // As query builders do, this starts its work only when it is awaited.
  // biome-ignore lint/suspicious/noThenProperty: that is the point
  open: () => ({ user, query: () => ({ then: (resolve) => resolve(user()) }) }),
  async *rows() {
    yield user();
  },
};

/** The host and its runner are made during another request, whose context must reach nobody. */
function setUp(fields) {
  return request.run('admin', async () => {
    const capabilities = { services: ['*'], commands: ['*'], hooks: { emit: ['*'] }, routes: ['/*'] };
    const host = createHost({
      providers: [
        { provide: 'session', useValue: session },
        { provide: 'madeFor', usePerPlugin: user },
      ],
      grant: grantAll,
    });
    host.commands.register('user', user);
    host.hooks.on('user', user);
    const contributes = { commands: ['probe.run'] };
    await host.loadPlugins([
      probe({ capabilities, contributes, ...fields }),
      probe({ name: 'inner', capabilities }),
    ]);
    await host.bootstrapAllAtRoot();
    return host;
  });
}

test('the cause is known before the first await, through the handle, and for a function or stream that was passed', async () => {
  const host = await setUp();
  const ways = {
    service: (ctx) => ctx.resolve('session').user(),
    command: (ctx) => ctx.commands.run('user'),
    event: (ctx) => ctx.hooks.first('user'),
    nested: (ctx) => ctx.commands.run('inner.run', "(ctx) => ctx.resolve('session').user()"),
    async callback(_ctx, own) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      return own();
    },
    async forwarded(ctx, own) {
      await null;
      return ctx.commands.run('inner.run', '(_ctx, own) => own()', own);
    },
    async handle(ctx) {
      const call = ctx.currentCall();
      await new Promise((resolve) => setTimeout(resolve, 5));
      const seen = [
        await call.resolve('session').user(),
        await call.commands.run('user'),
        await call.hooks.first('user'),
      ];
      for await (const row of await call.resolve('session').rows()) seen.push(row);
      return [...new Set(seen)].join();
    },
  };
  for (const [name, way] of Object.entries(ways)) {
    const code = String(way).replace(/^async \w+\(/, 'async function (');
    expect([name, await asEach(() => inside(host, code, () => user()))]).toEqual([name, USERS]);
  }
  await inside(host, (ctx) => {
    ctx.routes.use((_request, next) => next());
    ctx.routes.register('GET /', async () => new Response(await ctx.resolve('session').user()));
  });
  await expect(
    asEach(async () => (await host.fetch(new Request('http://app.test/'))).text()),
  ).resolves.toEqual(USERS);
});

test('otherwise it runs in none, even while only one call is in flight', async () => {
  const host = await setUp();
  const later = async (ctx) => (await null) ?? ctx.resolve('session').user();
  await expect(asEach(() => inside(host, later))).resolves.toEqual(NOBODY);
  await expect(asEach(() => inside(host, (_ctx, shared) => shared(), user))).resolves.toEqual(NOBODY);

  await request.run('ann', () =>
    inside(host, async (ctx) => {
      globalThis.opened = await ctx.resolve('session').open();
      globalThis.timer = new Promise((resolve) =>
        setTimeout(() => resolve(ctx.resolve('session').user()), 50),
      );
    }),
  );
  const leftOver = async () => [
    await globalThis.opened.query(),
    await globalThis.timer,
    await globalThis.opened.query(),
  ];
  await expect(request.run('bob', () => inside(host, leftOver))).resolves.toEqual(['bob', null, null]);
});

test('a start that a call sets off runs in none, and the calls that waited for it in their own', async () => {
  const host = await setUp({ lazy: true });
  const seen = [];
  host.hooks.on('plugin:status', () => seen.push(user()));
  host.hooks.on('plugin:crashed', () => seen.push(user()));
  const look = async (ctx) => [ctx.resolve('madeFor'), await ctx.resolve('session').user()];
  const expected = USERS.map((name) => [null, name]);
  await expect(asEach(() => inside(host, look))).resolves.toEqual(expected);
  await request.run('ann', () => rejection(inside(host, crash)));
  await expect(asEach(() => inside(host, look))).resolves.toEqual(expected);
  await sleep(0);
  expect([...new Set(seen)]).toEqual([null]);
});

test.each([[[]], [['--no-async-context-frame']]])(
  'the context in which Alcove was imported reaches nobody (%s)',
  async (flags) => {
    const script = `import { AsyncLocalStorage } from 'node:async_hooks';
    import { createRequire } from 'node:module';
    const request = new AsyncLocalStorage();
    const { Host } = request.run('importer', () => createRequire(process.cwd() + '/')('alcove'));
    await using host = new Host({ providers: [{ provide: 'user', useValue: () => request.getStore() ?? null }], grant: { services: ['user'] } });
    await host.loadPlugins([${JSON.stringify(probe({ capabilities: { services: ['user'] } }))}]);
    await host.bootstrapAllAtRoot();
    const twice = "async (ctx) => [await ctx.resolve('user')(), await ctx.resolve('user')()]";
    console.log(JSON.stringify(await request.run('ann', () => host.commands.run('probe.run', twice))));`;
    const { stdout, stderr } = await node([...flags, '--input-type=module', '-e', script]);
    expect([stdout, stderr]).toEqual(['["ann",null]\n', '']);
  },
);

test.each([[[]], [['--no-async-context-frame']]])(
  'a store that a service enters outside any call is gone by its next use (%s)',
  async (flags) => {
    const script = `import { AsyncLocalStorage } from 'node:async_hooks';
    import { Host } from 'alcove';
    const request = new AsyncLocalStorage();
    function signIn(name) {
      const before = request.getStore() ?? null;
      request.enterWith(name);
      return before;
    }
    request.enterWith('admin');
    await using host = new Host({ providers: [{ provide: 'signIn', useValue: signIn }], grant: { services: ['signIn'] } });
    const afterCheck = request.getStore();
    await host.loadPlugins([${JSON.stringify(probe({ capabilities: { services: ['signIn'] } }))}]);
    await host.bootstrapAllAtRoot();
    const later = "async (ctx) => (await null) ?? [await ctx.resolve('signIn')('ann'), await ctx.resolve('signIn')('bob')]";
    console.log(JSON.stringify([afterCheck, await host.commands.run('probe.run', later)]));`;
    const { stdout, stderr } = await node([...flags, '--input-type=module', '-e', script]);
    expect([stdout, stderr]).toEqual(['["admin",[null,null]]\n', '']);
  },
);

/** Each stands in for the `AsyncResource` of a later Node, and goes with what the error must say of it. */
const LATER_NODES = {
  'keeps a context in a private field': [
    `class { #enter = hooks.AsyncLocalStorage.snapshot(); runInAsyncScope(work, _self, ...args) { return this.#enter(work, ...args); } }`,
    'an empty context has the store of the code that made it',
  ],
  'runs a resource without a context in the current one': [
    `class { enter = Symbol(); constructor() { this[this.enter] = hooks.AsyncLocalStorage.snapshot(); }
      runInAsyncScope(work, _self, ...args) { return (this[this.enter] ?? hooks.AsyncLocalStorage.snapshot())(work, ...args); } }`,
    'an empty context has the store of its caller',
  ],
  'captures no context': [
    `class { runInAsyncScope(work, _self, ...args) { return none(work, ...args); } }`,
    'a captured context has lost its store',
  ],
};

test.each(Object.keys(LATER_NODES))('no host starts on a Node that %s', async (name) => {
  const [AsyncResource, problem] = LATER_NODES[name];
  const script = `import hooks from 'node:async_hooks';
    import { syncBuiltinESMExports } from 'node:module';
    const none = hooks.AsyncLocalStorage.snapshot();
    hooks.AsyncResource = ${AsyncResource};
    syncBuiltinESMExports();
    const { Host } = await import('alcove');
    for (const _time of [1, 2]) try { new Host(); } catch (error) { console.log(error.message); }`;
  const { stdout } = await node(['--input-type=module', '-e', script]);
  const refusal = expect.stringContaining(
    `cannot keep async contexts apart on Node ${process.versions.node}: ${problem}.`,
  );
  expect(stdout.trim().split('\n')).toEqual([refusal, refusal]);
});
