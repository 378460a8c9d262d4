// A call's id, deadline and cancellation, and the handle that a plugin has for it.
import { expect, test, vi } from 'vitest';
import {
  createHost,
  inside,
  insideOf,
  origins,
  plugin,
  probe,
  rejection,
  sleep,
  start,
  startProbe,
  statusOf,
} from '../harness/index.js';
import { gated, grantAll, withGate } from '../harness/steps.js';

const runWith = (host, options, code, ...args) =>
  host.commands.with(options).run('probe.run', String(code), ...args);

/** Keeps the call's handle, tells the test that it has begun, and never ends. */
const hang = (ctx, begun) => {
  globalThis.call = ctx.currentCall();
  globalThis.aborted = new Promise((resolve) => globalThis.call.signal.addEventListener('abort', resolve));
  begun?.();
  return new Promise(() => {});
};
const abortReason = () =>
  globalThis.aborted
    .then(() => globalThis.call.signal.reason)
    .then(({ name, code }) => (name === 'AbortError' ? name : code));

test('logs and traces carry the id of their call, also in the plugins that it calls', async () => {
  const host = await start([probe({ capabilities: { commands: ['*'] } }), probe({ name: 'inner' })], {
    grant: grantAll,
  });
  const [logs, traces] = [[], []];
  host.logs.subscribe(({ message, callId }) => logs.push([message, callId]));
  host.trace.subscribe(({ name, callId }) => traces.push([name, callId]));
  const id = 'req 7/ü\n';
  const seen = await runWith(host, { id }, async (ctx) => {
    const call = ctx.currentCall();
    console.log('at once');
    await null;
    ctx.log('later');
    call.log.info('through the handle');
    await call.commands.run('inner.run', "(ctx) => ctx.log('nested')");
    return call.id;
  });
  expect([seen, logs, traces]).toEqual([
    id,
    [
      ['at once', id],
      ['later', undefined],
      ['through the handle', id],
      ['nested', id],
    ],
    [
      ['inner.run', id],
      ['probe.run', id],
    ],
  ]);
  const own = await Promise.all([1, 2].map(() => inside(host, (ctx) => ctx.currentCall().id)));
  expect([new Set(own).size, traces.slice(2).map(([, callId]) => callId)]).toEqual([2, own]);
});

test('every kind of handler has a current call, until its first await', async () => {
  const capabilities = { routes: ['/*'] };
  const host = await startProbe(capabilities);
  const callback = await inside(host, (ctx) => {
    const id = () => typeof ctx.currentCall().id;
    ctx.hooks.on('probe:ask', id);
    ctx.provide('asker', { id });
    ctx.routes.use((_request, next) => id() && next());
    ctx.routes.register('POST /id', () => new Response(id()));
    return id;
  });
  const response = await host.fetch(new Request('http://app.test/id', { method: 'POST', body: 'text' }));
  const answers = [host.hooks.first('probe:ask'), host.resolve('asker').id(), response.text(), callback()];
  await expect(Promise.all(answers)).resolves.toEqual(['string', 'string', 'string', 'string']);
  await expect(inside(host, async (ctx) => (await null) ?? ctx.currentCall())).rejects.toMatchObject({
    code: 'CONTRACT',
    message: expect.stringContaining('before its first `await`'),
  });
});

test.each(['timeout', 'signal', 'callMs'])(
  'a call that is ended by %s aborts its signal, and its handle is refused',
  async (way) => {
    const write = vi.fn(() => 'written');
    const host = await startProbe(
      { services: ['db'], network: [origins.granted] },
      {
        providers: [{ provide: 'db', useValue: { write } }],
        limits: way === 'callMs' ? { callMs: 1500 } : {},
      },
    );
    const [controller, begun] = [new AbortController(), Promise.withResolvers()];
    const options = { timeout: way === 'timeout' ? 1500 : undefined, signal: controller.signal };
    const outcome = rejection(runWith(host, options, hang, begun.resolve));
    await begun.promise;
    await expect(inside(host, () => globalThis.call.resolve('db').write())).resolves.toBe('written');
    const reason = new Error('The user has left.');
    if (way === 'signal') controller.abort(reason);
    if (way === 'signal') expect(await outcome).toBe(reason);
    else expect(await outcome).toMatchObject({ code: 'TIMEOUT', plugin: 'probe' });

    await expect(inside(host, abortReason)).resolves.toBe(way === 'signal' ? 'AbortError' : 'TIMEOUT');
    const useHandle = (_ctx, url) => {
      const { resolve, commands, hooks, fetch } = globalThis.call;
      const uses = [resolve('db').write(), commands.run('probe.echo'), hooks.emit('probe:event'), fetch(url)];
      return Promise.all(uses.map((use) => use.catch(({ code }) => code)));
    };
    await expect(inside(host, useHandle, origins.granted)).resolves.toEqual(Array(4).fill('NOT_FOUND'));
    expect([write.mock.calls.length, statusOf(host, 'probe')]).toEqual([1, 'active']);
  },
);

test('cancelling a call cancels what it has started through its handle', async () => {
  const host = await start([probe({ name: 'outer', capabilities: { commands: ['*'] } }), probe()], {
    grant: grantAll,
  });
  const controller = new AbortController();
  const onward = (ctx, code, begun) => ctx.currentCall().commands.run('probe.run', code, begun);
  const { signal } = controller;
  await rejection(
    host.commands.with({ signal }).run('outer.run', String(onward), String(hang), () => controller.abort()),
  );
  await expect(inside(host, abortReason)).resolves.toBe('AbortError');
});

test("an event's timeout aborts the handler's signal", async () => {
  const host = await startProbe();
  await inside(
    host,
    (ctx, code) => void ctx.hooks.on('probe:hang', () => new Function(`return ${code}`)()(ctx)),
    String(hang),
  );
  expect((await host.hooks.with({ timeout: 50 }).emit('probe:hang')).errors).toMatchObject([
    { code: 'TIMEOUT' },
  ]);
  await expect(inside(host, abortReason)).resolves.toBe('TIMEOUT');
});

test('a call that times out or is cancelled while it waits never runs', async () => {
  const code = `const seen = [];
    export const initialize = (ctx) => ctx.commands.register('p.record', (item) => seen.push(item) && seen);
    export async function activate(ctx) { ${gated('activate')} }`;
  const manifest = {
    name: 'p',
    lazy: true,
    capabilities: { commands: ['gate.*'] },
    contributes: { commands: ['p.record'] },
  };
  const host = await start([plugin(manifest, code)], { grant: grantAll });
  const record = (options, item) => host.commands.with(options).run('p.record', item);
  const controller = new AbortController();
  const ended = [{ timeout: 20 }, { signal: controller.signal }, { signal: AbortSignal.abort() }].map(
    (options) => rejection(record(options, 'never')),
  );
  const patient = record({ timeout: Infinity }, 'patient');
  controller.abort();
  expect(await Promise.all(ended)).toMatchObject([
    { code: 'TIMEOUT' },
    { name: 'AbortError' },
    { name: 'AbortError' },
  ]);
  await withGate(host, 'activate').pass();
  await expect(patient).resolves.toEqual(['patient']);
});

test("a plugin can give a command a timeout or a signal, and the application's commands keep to them", async () => {
  const host = await startProbe({ commands: ['slow'] });
  host.commands.register('slow', () => new Promise(() => {}));
  await expect(host.commands.with({ timeout: 10 }).run('slow')).rejects.toMatchObject({ code: 'TIMEOUT' });
  const outcomes = await inside(host, (ctx) => {
    const controller = new AbortController();
    const runs = [{ timeout: 10 }, { signal: controller.signal }].map((options) =>
      ctx.commands.with(options).run('slow'),
    );
    setTimeout(() => controller.abort('left'), 10);
    return Promise.all([
      ctx.commands.with({}).run('probe.echo', 1),
      ...runs.map((run) => run.catch((error) => error.code ?? error)),
    ]);
  });
  expect(outcomes).toEqual([1, 'TIMEOUT', 'left']);
  await expect(inside(host, (ctx) => ctx.commands.with({}).run('other'))).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
  });
});

test.each([
  [{ timout: 5 }, '"timout"'],
  [{ timeout: '5' }, '`timeout`'],
  [{ timeout: Number.NaN }, '`timeout`'],
  [{ signal: new AbortController() }, '`signal`'],
  [{ id: 7 }, '`id`'],
  [{ id: 'x'.repeat(201) }, '`id`'],
  [undefined, 'takes options'],
])('`with` refuses bad options, and names the cause (%#)', (options, cause) => {
  expect(() => createHost().commands.with(options)).toThrow(cause);
});

test('with graceMs, a handler that outlives its call has its sandbox ended, and one that stops in time does not', async () => {
  const host = await startProbe({}, { limits: { graceMs: 700 } });
  const crashes = [];
  host.hooks.on('plugin:crashed', ({ error }) => crashes.push(error));
  const obedient = (ctx) =>
    new Promise((resolve) => ctx.currentCall().signal.addEventListener('abort', () => resolve()));
  await rejection(runWith(host, { timeout: 20 }, obedient));
  await sleep(900);
  expect(crashes).toEqual([]);
  await rejection(runWith(host, { timeout: 20 }, hang));
  await expect
    .poll(() => crashes)
    .toMatchObject([{ code: 'TIMEOUT', message: expect.stringContaining('graceMs') }]);
  await expect(inside(host, () => globalThis.call)).resolves.toBeUndefined();
});

test("a plugin's short timeout does not start another plugin's graceMs", async () => {
  const host = await start([probe({ name: 'hasty', capabilities: { commands: ['*'] } }), probe()], {
    grant: grantAll,
    limits: { graceMs: 20 },
  });
  const hurry = (ctx, code) => ctx.commands.with({ timeout: 20 }).run('probe.run', code);
  await expect(insideOf(host, 'hasty', hurry, String(hang))).rejects.toMatchObject({ code: 'TIMEOUT' });
  await sleep(200);
  await expect(inside(host, abortReason)).resolves.toBe('TIMEOUT');
});

test('a message counts for a call only if that plugin is serving it now', async () => {
  const host = await start([probe(), probe({ name: 'other' })]);
  const logs = [];
  host.logs.subscribe(({ callId }) => logs.push(callId));
  const claimEveryCall = (ctx) => {
    const { push } = Array.prototype;
    let tag = 0;
    Array.prototype.push = function (message, ...rest) {
      return push.call(
        this,
        message?.verb === 'log' && message.size ? { ...message, tag: String(++tag), size: 0 } : message,
        ...rest,
      );
    };
    for (let line = 0; line < 20; line++) ctx.log('forged');
    Array.prototype.push = push;
  };
  await runWith(host, { id: 'ended' }, () => {});
  const elsewhere = rejection(host.commands.with({ id: 'elsewhere' }).run('other.run', String(hang)));
  await runWith(host, { id: 'running' }, claimEveryCall);
  expect([logs.length, logs.filter(Boolean)]).toEqual([20, ['running']]);
  await host.shutdown();
  await elsewhere;
});
