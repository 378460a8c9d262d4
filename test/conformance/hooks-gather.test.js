import { expect, test } from 'vitest';
import {
  createHost,
  inside,
  insideOf,
  plugin,
  probe,
  rejection,
  start,
  startProbe,
  statusOf,
} from '../harness/index.js';

const grant = (manifest) => manifest.capabilities;
const MODES = ['emit', 'parallel', 'gather', 'first', 'waterfall'];
const linter = (name, handler, fields = {}) =>
  plugin(
    { name, contributes: { hooks: ['lint'] }, ...fields },
    `export const initialize = (ctx) => void ctx.hooks.on('lint', ${handler});`,
  );
const sender = (capabilities = {}, fields = {}) =>
  probe({ name: 'sender', capabilities: { hooks: { emit: ['lint'], ...capabilities } }, ...fields });
const listener = () => probe({ capabilities: { hooks: { on: ['lint'] } } });

/** In a probe: a handler that tells its sender when it has begun, and never ends. */
function hangOnLint(ctx) {
  ctx.hooks.on('lint', (begun) => {
    const { signal } = ctx.currentCall();
    globalThis.aborted = new Promise((resolve) =>
      signal.addEventListener('abort', () => resolve(signal.reason.name)),
    );
    begun();
    return new Promise(() => {});
  });
}
const abortSeen = (host) => inside(host, () => globalThis.aborted);

test('gather names the plugin of each answer and each failure, in handler order', async () => {
  const host = await start(
    [
      linter('lazy', '(text) => text.length', { lazy: true, priority: 300 }),
      linter('broken', '() => { throw new Error("no"); }', { priority: 200 }),
      linter('quiet', '() => {}', { priority: 1 }),
    ],
    { grant, hookHistory: 1 },
  );
  host.hooks.on('lint', () => 'own');
  expect(await host.hooks.gather('lint', 'abc')).toStrictEqual([
    { plugin: 'quiet', value: undefined },
    { value: 'own' },
    { plugin: 'broken', error: expect.objectContaining({ message: 'no' }) },
    { plugin: 'lazy', value: 3 },
  ]);
  expect(await host.hooks.gather('unheard')).toEqual([]);
  expect(host.hooks.history()).toMatchObject([{ name: 'unheard', mode: 'gather' }]);
});

test('gather runs the handlers at once, and a timeout fails only the slow one', async () => {
  const host = await start([linter('a', '(meet) => meet()'), linter('b', '(meet) => meet()')], { grant });
  const { promise: both, resolve } = Promise.withResolvers();
  let count = 0;
  const waitForBoth = () => {
    if (++count === 2) resolve('met');
    return both;
  };
  expect(await host.hooks.gather('lint', waitForBoth)).toEqual([
    { plugin: 'a', value: 'met' },
    { plugin: 'b', value: 'met' },
  ]);
  host.hooks.on('slow', () => new Promise(() => {}));
  host.hooks.on('slow', () => 1);
  expect(await host.hooks.with({ timeout: 10 }).gather('slow')).toMatchObject([
    { error: { code: 'TIMEOUT' } },
    { value: 1 },
  ]);
});

test('a plugin cannot answer in the name of another', async () => {
  const forge = '() => { throw Object.assign(new Error("no"), { plugin: "other" }); }';
  const host = await start([linter('forger', forge)], { grant });
  expect(await host.hooks.gather('lint')).toMatchObject([{ plugin: 'forger', error: { plugin: 'forger' } }]);
});

test.each([
  ['hears every status', [{ on: ['plugin:status'] }], ['a', 'b']],
  ['depends on one', [{}, { dependsOn: ['a'] }], ['a', undefined]],
  ['may only send', [], [undefined, undefined]],
])('a plugin that %s is told only the names that it could know', async (_what, given, names) => {
  const host = await start([linter('a', '() => 1'), linter('b', '() => 2'), sender(...given)], { grant });
  expect(await insideOf(host, 'sender', (ctx) => ctx.hooks.gather('lint'))).toEqual([
    { plugin: names[0], value: 1 },
    { plugin: names[1], value: 2 },
  ]);
});

test('gather and a signal need the grant to send, in a plugin and in a snippet', async () => {
  const host = await start([sender()], { grant });
  host.hooks.on('*', () => 1);
  const send = (ctx, name) => ctx.hooks.with({ signal: new AbortController().signal }).gather(name);
  expect(await insideOf(host, 'sender', send, 'lint')).toEqual([{ value: 1 }]);
  expect(await rejection(insideOf(host, 'sender', send, 'save'))).toMatchObject({
    code: 'CAPABILITY_DENIED',
  });
  const code = "return ctx.hooks.gather('lint')";
  expect((await host.evaluate(code, { capabilities: { hooks: { emit: ['lint'] } } })).value).toEqual([
    { value: 1 },
  ]);
  expect(await rejection(host.evaluate(code))).toMatchObject({ message: expect.stringContaining('may not') });
});

test.each(MODES)('a signal rejects %s with its reason, and the handler sees the abort', async (mode) => {
  const host = await start([listener()], { grant });
  await inside(host, hangOnLint);
  let later = 0;
  host.hooks.on('lint', () => void later++, { priority: 200 });
  const controller = new AbortController();
  const sent = host.hooks.with({ signal: controller.signal })[mode]('lint', () => controller.abort('stale'));
  expect(await rejection(sent)).toBe('stale');
  expect(await abortSeen(host)).toBe('AbortError');
  expect(later).toBe(mode === 'parallel' || mode === 'gather' ? 1 : 0);
  expect(host.lines).toEqual([]);
});

test.each(MODES)('%s reaches no handler once its signal has aborted', async (mode) => {
  const host = await start([linter('lazy', '() => 1', { lazy: true })], { grant });
  let runs = 0;
  host.hooks.on('lint', () => void runs++);
  expect(await rejection(host.hooks.with({ signal: AbortSignal.abort('early') })[mode]('lint'))).toBe(
    'early',
  );
  const controller = new AbortController();
  const { promise: passed, resolve } = Promise.withResolvers();
  host.hooks.use((_event, next) => {
    controller.abort('in middleware');
    return next().finally(resolve);
  });
  expect(await rejection(host.hooks.with({ signal: controller.signal })[mode]('lint'))).toBe('in middleware');
  await passed;
  expect([runs, statusOf(host, 'lazy')]).toEqual([0, 'loaded']);
});

test.each(MODES)('%s that is cancelled while its plugin starts is never delivered', async (mode) => {
  const counter = linter('lazy', '() => (globalThis.runs = (globalThis.runs ?? 0) + 1)', { lazy: true });
  const host = await start([counter], { grant });
  const controller = new AbortController();
  const sent = host.hooks.with({ signal: controller.signal })[mode]('lint');
  controller.abort('stale');
  expect(await rejection(sent)).toBe('stale');
  expect(await host.hooks.first('lint')).toBe(1);
});

test("a plugin can cancel its own event, which does not start the handler's graceMs", async () => {
  const host = await start([sender(), listener()], { grant, limits: { graceMs: 1 } });
  await inside(host, hangOnLint);
  const cancel = async (ctx) => {
    const [controller, reason] = [new AbortController(), new Error('stale')];
    const sent = ctx.hooks.with({ signal: controller.signal }).gather('lint', () => controller.abort(reason));
    const error = await sent.catch((thrown) => thrown);
    await new Promise((resolve) => setTimeout(resolve, 100));
    return error === reason;
  };
  expect(await insideOf(host, 'sender', cancel)).toBe(true);
  expect(await abortSeen(host)).toBe('AbortError');
  expect(host.plugins.get('probe').stats.restarts).toBe(0);

  const crashed = new Promise((resolve) => host.hooks.on('plugin:crashed', resolve));
  const controller = new AbortController();
  await rejection(host.hooks.with({ signal: controller.signal }).gather('lint', () => controller.abort()));
  expect(await crashed).toMatchObject({ plugin: 'probe', error: { code: 'TIMEOUT' } });
});

test('what is no signal is refused, in the application and in a plugin', async () => {
  const message = '`signal` must be an AbortSignal';
  expect(() => createHost().hooks.with({ signal: new AbortController() })).toThrow(message);
  const host = await startProbe();
  await expect(inside(host, (ctx) => ctx.hooks.with({ signal: 1 }))).rejects.toThrow(message);
  expect(await host.hooks.with({ signal: null }).gather('lint')).toEqual([]);
});
