import { AsyncLocalStorage } from 'node:async_hooks';
import { sync } from 'alcove';
import { nodeSandbox } from 'alcove/node';
import { afterAll, expect, test, vi } from 'vitest';
import { createHost as createAnyHost, plugin, rejection, sleep, start } from '../../../test/harness/index.js';

const shared = nodeSandbox();
afterAll(shared.retain());
const createHost = (options) => createAnyHost({ sandboxes: [shared], ...options });
const run = async (code, bindings, limits) => (await createHost().evaluate(code, { bindings, limits })).value;

test('a synchronous function can be a method, lie in an instance or an array, or be what a binding returns', async () => {
  class Store {
    #n = 3;
    get = sync(() => this.#n);
  }
  const bindings = {
    store: new Store(),
    env: {
      n: 1,
      get: sync(function () {
        return this.n;
      }),
    },
    beside: {
      store: new Store(),
      n: 2,
      get: sync(function () {
        return this.n;
      }),
    },
    list: [sync(() => 4)],
    node: sync((name) => ({ first: sync(async () => name), later: () => 6 })),
  };
  const code =
    'return [env.get(), beside.get(), store.get(), list[0](), node(5).first(), await node().later()]';
  expect(await run(code, bindings)).toEqual([1, 2, 3, 4, 5, 6]);
});

test('it sees what the calls before it have done, in its caller’s context, and values cross whole', async () => {
  const user = new AsyncLocalStorage();
  const values = new Map();
  const bindings = {
    set: (key, value) => void values.set(key, value),
    get: sync((key) => values.get(key)),
    echo: sync((value) => [value, user.getStore(), new Blob(['text'])]),
  };
  const code = `const calls = Array.from({ length: 2000 }, (_, n) => set(n, n));
    const last = get(1999);
    const [bytes, who, blob] = echo(new Uint8Array(2 ** 23).fill(7));
    await Promise.all(calls);
    return [last, bytes.length, bytes.at(-1), who, await blob.text()];`;
  expect(await user.run('ada', () => run(code, bindings))).toEqual([1999, 2 ** 23, 7, 'ada', 'text']);
});

test('a long loop of calls and large log lines never has to yield', async () => {
  const code =
    "let sum = 0; for (let n = 0; n < 1000; n++) { console.debug('a'.repeat(15_000)); sum += one(); } return sum;";
  expect(await run(code, { one: sync(() => 1) }, { busyMs: 60_000 })).toBe(1000);
});

test.each([
  ['\nfail()', { message: 'not today', code: 'CLOSED', line: 2 }],
  [
    'echo(() => {})',
    { code: 'CONTRACT', message: expect.stringMatching(/`sync`.*arguments\[0\] is a function/), line: 1 },
  ],
  ["echo(new Blob(['a']))", { code: 'CONTRACT', message: expect.stringContaining('Blob') }],
  ["echo('a'.repeat(2000))", { code: 'LIMIT_EXCEEDED', line: 1 }],
  ['large()', { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('messageBytes'), line: 1 }],
])('%j throws where it is called', async (code, expected) => {
  const bindings = {
    fail: sync(() => Promise.reject(Object.assign(new Error('not today'), { code: 'CLOSED' }))),
    echo: sync((value) => value),
    large: sync(() => 'a'.repeat(2000)),
  };
  expect(await run("return echo('a')", bindings, { messageBytes: 1000 })).toBe('a');
  expect(await rejection(run(code, bindings, { messageBytes: 1000 }))).toMatchObject(expected);
});

test('a wait counts against `callMs` and not `busyMs`, and a loop of calls is still ended', async () => {
  const bindings = { slow: sync(() => sleep(1500).then(() => 'done')), quick: sync(() => 1) };
  expect(await run('return slow()', bindings, { busyMs: 500 })).toBe('done');
  await expect(run('return slow()', bindings, { callMs: 300 })).rejects.toThrow(/callMs/);
  await expect(run('for (;;) quick()', bindings, { busyMs: 200, callMs: Infinity })).rejects.toThrow(
    /busyMs/,
  );
});

test('snippets that wait hold up no other, and an abort ends them and not their runner', async () => {
  const host = createHost();
  const controller = new AbortController();
  const survivor = Promise.withResolvers();
  let waiting = 0;
  const wait = sync(
    (survives) => new Promise((resolve) => ++waiting && survives && survivor.promise.then(resolve)),
  );
  const begin = (survives, signal) =>
    host.evaluate('return wait(survives)', { bindings: { wait, survives }, signal });
  const aborted = Array.from({ length: 12 }, () => rejection(begin(false, controller.signal)));
  const surviving = begin(true);
  await vi.waitFor(() => expect(waiting).toBe(13), { timeout: 30_000 });
  const nested = sync(async () => (await host.evaluate('return 1')).value);
  expect((await host.evaluate('return nested() + 1', { bindings: { nested } })).value).toBe(2);
  controller.abort();
  for (const error of await Promise.all(aborted)) expect(error).toBe(controller.signal.reason);
  // A thread that has not come back by now makes its runner end.
  await sleep(2000);
  survivor.resolve('alive');
  expect((await surviving).value).toBe('alive');
});

test('a plugin gets a promise from the same function', async () => {
  const source =
    "export const initialize = (ctx) => ctx.commands.register('a', (get) => get() instanceof Promise);";
  const host = await start([plugin('a', source)], { sandboxes: [shared] });
  expect(
    await host.commands.run(
      'a',
      sync(() => 1),
    ),
  ).toBe(true);
  expect(() => sync('get')).toThrow('`sync` takes a function');
});
