import { expect, test } from 'vitest';
import { inside, insideOf, plugin, probe, sleep, start, startProbe } from '../harness/index.js';

const all = { hooks: { on: ['*'], emit: ['*'] } };

test('hearing and emitting each need their grant', async () => {
  const host = await start([probe({ capabilities: all })], {
    grant: { hooks: { on: ['note:*'], emit: ['ui:toast'] } },
  });
  const on = (ctx, name) => void ctx.hooks.on(name, (value) => `heard ${value}`);
  const emit = (ctx, name) => ctx.hooks.emit(name, 1);
  host.hooks.on('*', (value) => value);
  await inside(host, on, 'note:save');
  await expect(host.hooks.emit('note:save', 1)).resolves.toEqual({ results: [1, 'heard 1'], errors: [] });
  await expect(inside(host, emit, 'ui:toast')).resolves.toEqual({ results: [1], errors: [] });
  for (const name of ['user:login', '*', 'n*'])
    await expect(inside(host, on, name)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  await expect(inside(host, emit, 'note:save')).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
});

test("a plugin's own events are free, and the host's are never its to emit", async () => {
  const host = await start([probe(), probe({ name: 'trusted', capabilities: all })], { grant: all });
  await expect(
    inside(host, (ctx) => ctx.hooks.on('probe:tick', () => 1) && ctx.hooks.first('probe:tick')),
  ).resolves.toBe(1);
  for (const name of ['host:shutdown', 'plugin:status']) {
    await expect(
      insideOf(host, 'trusted', (ctx, event) => ctx.hooks.emit(event), name),
    ).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  }
});

test('every plugin hears host:activated and host:shutdown', async () => {
  const code =
    "export function initialize(ctx) { for (const name of ['host:activated', 'host:shutdown']) ctx.hooks.on(name, () => ctx.log(name)); }";
  const host = await start([plugin('ears', code)]);
  await host.bootstrapAllAtRoot();
  await host.shutdown();
  expect(host.lines).toEqual(['[ears] host:activated', '[ears] host:shutdown']);
});

test('handlers run by priority, then in dependency order, however fast each plugin starts', async () => {
  const listener = (name, delay, fields, priority) =>
    plugin(
      { name, contributes: { hooks: ['tick'] }, ...fields },
      `export async function initialize(ctx) {
        await new Promise((resolve) => setTimeout(resolve, ${delay}));
        ctx.hooks.on('tick', () => '${name}', { priority: ${priority} });
      }`,
    );
  const plugins = [
    listener('user', 0, { dependsOn: ['slow'] }),
    listener('slow', 300),
    listener('fast', 0),
    listener('early', 100, { priority: 1 }),
    listener('last', 0, { priority: 1 }, 500),
  ];
  const host = await start(plugins, { grant: all });
  const order = ['early', 'slow', 'user', 'fast', 'last'];
  expect((await host.hooks.emit('tick')).results).toEqual(order);
  await host.reloadPlugin('slow');
  expect((await host.hooks.parallel('tick')).results).toEqual(order);
});

test("one handler's failure stops no other, unless the sender asks for that", async () => {
  const host = await startProbe(all);
  await inside(host, (ctx) => {
    ctx.hooks.on('go', () => undefined);
    ctx.hooks.on('go', () => Promise.reject(new Error('broken')));
    ctx.hooks.on('go', () => 'answer');
    ctx.hooks.on('go', () => 'later');
  });
  const errors = [{ message: 'broken', plugin: 'probe' }];
  for (const mode of ['emit', 'parallel'])
    expect(await host.hooks[mode]('go')).toMatchObject({ results: [undefined, 'answer', 'later'], errors });
  await expect(host.hooks.first('go')).resolves.toBe('answer');
  await expect(host.hooks.first('nobody')).resolves.toBeUndefined();
  await expect(host.hooks.waterfall('go', 1)).rejects.toMatchObject(errors[0]);
  expect(await host.hooks.with({ stopOnError: true }).emit('go')).toMatchObject({
    results: [undefined],
    errors,
  });
  await expect(inside(host, (ctx) => ctx.hooks.with({ stopOnError: true }).first('go'))).rejects.toThrow(
    'broken',
  );
});

test('parallel runs handlers at once, and a timeout fails only the slow one', async () => {
  const host = await startProbe(all);
  await inside(host, (ctx) => {
    const { promise, resolve } = Promise.withResolvers();
    ctx.hooks.on('meet', () => promise);
    ctx.hooks.on('meet', () => resolve('met'));
    ctx.hooks.on('wait', () => new Promise(() => {}));
    ctx.hooks.on('wait', () => 'quick');
  });
  expect((await host.hooks.parallel('meet')).results).toEqual(['met', undefined]);
  expect(await host.hooks.with({ timeout: 500 }).emit('wait')).toMatchObject({
    results: ['quick'],
    errors: [{ code: 'TIMEOUT', plugin: 'probe' }],
  });
});

test('a waterfall passes on each result, or the argument as the handler left it', async () => {
  const host = await startProbe(all);
  await inside(host, (ctx) => {
    ctx.hooks.on('build', (list) => [...list, 'returned']);
    ctx.hooks.on('build', (list, extra) => void list.push(extra));
  });
  host.hooks.on('build', (list) => void list.push('host'), { priority: 200 });
  await expect(host.hooks.waterfall('build', [], 'changed')).resolves.toEqual([
    'returned',
    'changed',
    'host',
  ]);
});

test('off and the returned function each remove a handler', async () => {
  const host = await startProbe(all);
  await inside(host, (ctx) => {
    const handler = () => 1;
    ctx.hooks.on('go', handler);
    ctx.hooks.on('go', () => 2)();
    ctx.hooks.on('go', () => 3);
    ctx.hooks.off('go', handler);
  });
  expect((await host.hooks.emit('go')).results).toEqual([3]);
});

test('middleware wraps every event, and the history is bounded', async () => {
  const host = await startProbe(all, { hookHistory: 2 });
  host.hooks.on('say', (text) => text);
  const undo = host.hooks.use((event, next) => {
    if (event.name === 'secret') throw new Error(`not for ${event.caller}`);
    event.args = event.args.map((text) => `${text}!`);
    return next();
  });
  await expect(inside(host, (ctx) => ctx.hooks.first('say', 'hi'))).resolves.toBe('hi!');
  await expect(inside(host, (ctx) => ctx.hooks.emit('secret'))).rejects.toThrow('not for probe');
  undo();
  await expect(host.hooks.first('say', 'hi')).resolves.toBe('hi');
  expect(host.hooks.history()).toMatchObject([
    { name: 'secret', caller: 'probe' },
    { name: 'say', mode: 'first' },
  ]);
});

test("a plugin hears its dependencies change status, and no other plugin's", async () => {
  const host = await start([
    'busy-loop',
    'greeter',
    probe({ dependsOn: ['busy-loop'] }),
    probe({ name: 'loner' }),
  ]);
  const listen = (ctx) => {
    globalThis.heard = [];
    ctx.hooks.on('plugin:status', ({ plugin, status }) => globalThis.heard.push(`${plugin} ${status}`));
  };
  await inside(host, listen);
  await expect(insideOf(host, 'loner', listen)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  await host.deactivatePlugin('greeter');
  await expect(inside(host, () => globalThis.heard)).resolves.toEqual([]);
});

/** `copy` hears `doc:changed` twice, and keeps what each handler has heard. Its command and its `activate` edit the document. */
async function withFeed(fields, editsInActivate) {
  const code = `let heard = [[], []];
    export function initialize(ctx) {
      for (const list of heard) ctx.hooks.on('doc:changed', async (edit) => { list.push(edit); await ctx.resolve('doc').note(edit); });
      ctx.commands.register('copy.read', () => heard);
      ctx.commands.register('copy.edit', async (wait) => { await wait(); await ctx.resolve('doc').edit(); });
      ctx.log('initialized');
    }
    export const activate = (ctx) => ${editsInActivate} && ctx.resolve('doc').edit();`;
  const sent = [];
  const noted = [];
  const edit = async () => {
    sent.push(host.hooks.parallel('doc:changed', sent.length));
    await sent.at(-1);
  };
  const contributes = { hooks: ['doc:changed'], commands: ['copy.read'] };
  const host = await start(
    [plugin({ name: 'copy', capabilities: { services: ['doc'] }, contributes, ...fields }, code)],
    {
      providers: [{ provide: 'doc', useValue: { edit, note: (number) => void noted.push(number) } }],
      grant: ({ capabilities }) => capabilities,
    },
  );
  return { host, edit, sent, noted };
}

const upTo = (length) => Array.from({ length }, (_, index) => index);

test('parallel events that are not awaited arrive in order, though an earlier handler is slow for some', async () => {
  const { host, edit, sent } = await withFeed({}, false);
  host.hooks.on('doc:changed', (number) => sleep(number % 3 === 0 ? 20 : 0), { priority: 0 });
  for (let count = 0; count < 300; count++) edit();
  await Promise.all(sent);
  await expect(host.commands.run('copy.read')).resolves.toEqual([upTo(300), upTo(300)]);
});

test("a parallel event that a plugin's own start causes does not overtake those that wait for that start", async () => {
  const { host, edit } = await withFeed({ lazy: true }, true);
  edit();
  edit();
  await expect.poll(() => host.commands.run('copy.read')).toEqual([upTo(3), upTo(3)]);
});

test('a parallel event that a call in flight causes does not overtake those that wait for a reload', async () => {
  const { host, edit, sent, noted } = await withFeed({}, false);
  const proceed = Promise.withResolvers();
  const editing = host.commands.run('copy.edit', () => proceed.promise);
  const reloaded = host.reloadPlugin('copy');
  await expect.poll(() => host.lines).toHaveLength(2);
  await sleep(50);
  edit();
  proceed.resolve();
  await Promise.all([editing, reloaded]);
  await Promise.all(sent);
  expect(noted).toEqual([0, 0, 1, 1]);
});
