import { AlcoveError } from 'alcove';
import { expect, test, vi } from 'vitest';
import { inside, insideOf, probe, rejection, sleep, start, startProbe } from '../harness/index.js';

const echo = (host, value) => host.commands.run('probe.echo', value);

test('all that structured clone copies comes back the same', async () => {
  const host = await startProbe();
  const values = [
    [undefined, null, true, 0, -0, Number.NaN, -Infinity, 1.5e300, -(2n ** 80n), '', 'é😀\ud800\n"\\'],
    [new Date(0), new Date(Number.NaN), /a.b/giu, Object(1), Object('s'), Object(2n), Object(false)],
    [
      new Map([[{ key: 1 }, new Set([1, [2]])]]),
      { 2: 'b', 1: 'a', nested: { list: [[], {}], none: undefined } },
    ],
    [
      new Uint8Array([1, 2]).buffer,
      new Float64Array([0.5]),
      new BigInt64Array([-1n]),
      new DataView(new ArrayBuffer(2)),
    ],
    [Object.assign(new Array(3), { 1: 'x', label: 'sparse' }), [0, 1], [[4, 0]]],
    // As many named fields as holes, and objects with no object inside.
    [
      Object.assign(new Array(2), { 1: 'x', label: 'y' }),
      { a: 1, b: -0 },
      { a: 'x', b: Number.NaN },
      { a: 1n },
    ],
  ].flat();
  for (const value of values) expect(await echo(host, value)).toStrictEqual(structuredClone(value));
});

test('a getter runs once, and a symbol key stays behind', async () => {
  let reads = 0;
  const counting = (rest) => ({
    get read() {
      return ++reads;
    },
    [Symbol('own')]: 1,
    ...rest,
  });
  const copies = await echo(await startProbe(), [counting(), counting({ list: [] })]);
  expect(copies).toStrictEqual([{ read: 1 }, { read: 2, list: [] }]);
});

test('cycles and shared objects keep their shape', async () => {
  const shared = { n: 1 };
  const value = { a: shared, b: new Map([['k', shared]]) };
  value.self = value;
  const copy = await echo(await startProbe(), value);
  expect(copy.self).toBe(copy);
  expect(copy.b.get('k')).toBe(copy.a);
});

test('a long array keeps its order, its shared objects and the paths of what is refused', async () => {
  const host = await startProbe({}, { limits: { messageDepth: 4 } });
  const shared = { n: 1 };
  const long = (make) => Array.from({ length: 4097 }, (_, index) => make(index));
  const rows = long((id) => ({ id, shared, list: id === 3000 ? long(String) : [] }));
  const copy = await echo(host, { rows, again: rows, last: rows[4096], numbers: long(Number) });
  expect(copy).toEqual({ rows, again: rows, last: rows[4096], numbers: long(Number) });
  const same = [
    copy.again === copy.rows,
    copy.last === copy.rows[4096],
    copy.rows[0].shared === copy.last.shared,
  ];
  expect(same).toEqual([true, true, true]);
  const ending = (_ctx, deep) => [...Array(3000).keys(), deep ? [[[[]]]] : Symbol()];
  await expect(inside(host, ending, false)).rejects.toThrow('result[3000] is a symbol');
  await expect(inside(host, ending, true)).rejects.toThrow('messageDepth');
});

test('a view gives away only the bytes that it shows', async () => {
  const view = new Uint8Array([9, 9, 1, 2, 9]).subarray(2, 4);
  await expect(
    inside(await startProbe(), (_ctx, bytes) => [...new Uint8Array(bytes.buffer)], view),
  ).resolves.toEqual([1, 2]);
});

test('blobs and files cross', async () => {
  const host = await startProbe();
  const file = await echo(host, new File(['text'], 'a.txt', { type: 'text/plain', lastModified: 5 }));
  expect([await file.text(), file.name, file.type, file.lastModified]).toEqual([
    'text',
    'a.txt',
    'text/plain',
    5,
  ]);
  await expect((await inside(host, () => new Blob(['a', 'b']))).text()).resolves.toBe('ab');
});

test('a class instance crosses as its data', async () => {
  class Account {
    name = 'a';
    options = { size: 1, onChange() {} };
    close = () => {};
    get secret() {
      return 's';
    }
  }
  expect(await echo(await startProbe(), new Account())).toStrictEqual({ name: 'a', options: { size: 1 } });
});

test('anything else is refused by its path, in both directions', async () => {
  const host = await startProbe();
  await expect(echo(host, { list: [0, { 'a b': Symbol() }] })).rejects.toThrow(
    'arguments[0].list[1]["a b"] is a symbol',
  );
  await expect(echo(host, { form: new FormData() })).rejects.toThrow('arguments[0].form is a FormData');
  await expect(inside(host, () => ({ cache: new WeakMap() }))).rejects.toThrow('result.cache is a WeakMap');
  await expect(inside(host, () => [Promise.resolve()])).rejects.toThrow(/result\[0\] is a Promise.*await/);
  await expect(echo(host, 'still fine')).resolves.toBe('still fine');
});

test('functions cross, nested too, and keep their identity', async () => {
  const host = await startProbe();
  const double = (n) => n * 2;
  await expect(
    inside(host, (_ctx, { list: [f] }, g) => Promise.all([f(2), f === g]), { list: [double] }, double),
  ).resolves.toEqual([4, true]);
  await expect(echo(host, double)).resolves.toBe(double);
  await inside(host, (_ctx, f) => void Object.assign(globalThis, { kept: f }), double);
  await expect(inside(host, (_ctx, f) => f === globalThis.kept, double)).resolves.toBe(true);
  const adder = await inside(host, () => (a) => (b) => a + b);
  await expect((await adder(1))(2)).resolves.toBe(3);
});

test('a method runs on the object that it was sent in, and on no other', async () => {
  const host = await start([probe(), probe({ name: 'other' })]);
  function close(by) {
    this.closedBy = by;
    return this.id;
  }
  const tickets = [1, 2, 3].map((id) => ({ id, close }));
  const use = async (_ctx, { list: [a, b] }, c, alone) => [
    await b.close('me'),
    await a.close.call(c, 'borrowed'),
    await a.close.call({ id: 4 }).catch((error) => error.name),
    a.close === b.close && a.close === alone,
  ];
  await expect(inside(host, use, { list: tickets }, tickets[2], close)).resolves.toEqual([
    2,
    3,
    'TypeError',
    true,
  ]);
  expect(tickets.map(({ closedBy }) => closedBy)).toEqual([undefined, 'me', 'borrowed']);

  const counter = await inside(host, '() => ({ n: 0, add() { return ++this.n; } })');
  await counter.add();
  await expect(insideOf(host, 'other', (_ctx, passed) => passed.add(), counter)).resolves.toBe(2);
});

test('many objects with one method take two references', async () => {
  const host = await startProbe({}, { limits: { references: 2 } });
  function describe() {
    return this.id;
  }
  const rows = Array.from({ length: 50 }, (_, id) => ({ id, describe }));
  await expect(inside(host, (_ctx, list) => list[49].describe(), rows)).resolves.toBe(49);
});

test('a function passes from one plugin to another through the host', async () => {
  const host = await start([probe(), probe({ name: 'other' })]);
  const name = await inside(host, (ctx) => () => ctx.manifest.name);
  await expect(insideOf(host, 'other', (_ctx, f) => f(), name)).resolves.toBe('probe');
  await host.unloadPlugin('probe');
  await expect(name()).rejects.toMatchObject({ code: 'PLUGIN_STOPPED', plugin: 'probe' });
});

test('dropped callbacks are released, however many pass', async () => {
  const each = { provide: 'each', useValue: { call: (f) => f() } };
  const host = await startProbe({ services: ['each'] }, { providers: [each], limits: { references: 200 } });
  const call = await inside(host, () => (f) => f());
  for (let n = 0; n < 700; n++) expect(await call(() => n)).toBe(n);
  const sum = await inside(host, async (ctx) => {
    let total = 0;
    for (let n = 0; n < 700; n++) total += await ctx.resolve('each').call(() => 1);
    return total;
  });
  expect(sum).toBe(700);
});

test('a signal aborts on the other side, with its reason', async () => {
  const host = await startProbe();
  const controller = new AbortController();
  const waiting = Promise.withResolvers();
  const wait = (_ctx, signal, ready) =>
    new Promise((resolve) => ready(signal.addEventListener('abort', () => resolve(signal.reason))));
  const reason = inside(host, wait, controller.signal, waiting.resolve);
  await waiting.promise;
  controller.abort('enough');
  await expect(reason).resolves.toBe('enough');
  await expect(
    inside(host, (_ctx, signal) => [signal.aborted, signal.reason.name], AbortSignal.abort()),
  ).resolves.toEqual([true, 'AbortError']);

  const stopped = await inside(host, (ctx) => ctx.signal);
  expect(stopped.aborted).toBe(false);
  await host.deactivatePlugin('probe');
  expect(stopped.reason).toMatchObject({ code: 'PLUGIN_STOPPED' });
});

test("an async iterable runs at its reader's pace, and is closed when the reader leaves", async () => {
  const host = await startProbe();
  const numbers = await inside(host, async function* () {
    try {
      for (globalThis.made = 1; ; globalThis.made++) yield globalThis.made;
    } finally {
      globalThis.closed_ = true;
    }
  });
  for await (const n of numbers) if (n === 3) await sleep(50).then(() => numbers.return());
  await expect(inside(host, () => [globalThis.made, globalThis.closed_])).resolves.toEqual([3, true]);

  async function* failing() {
    yield 1;
    throw new RangeError('ran out');
  }
  await expect(inside(host, (_ctx, source) => Array.fromAsync(source), failing())).rejects.toMatchObject({
    name: 'RangeError',
    message: 'ran out',
  });
});

test('a ReadableStream crosses with back-pressure, and is cancelled when the plugin stops', async () => {
  const host = await startProbe();
  let pulls = 0;
  const cancel = vi.fn();
  const source = new ReadableStream(
    { pull: (controller) => controller.enqueue(++pulls), cancel },
    { highWaterMark: 0 },
  );
  const readTwo = async (_ctx, stream) => {
    globalThis.reader = stream.getReader();
    return [(await globalThis.reader.read()).value, (await globalThis.reader.read()).value];
  };
  await expect(inside(host, readTwo, source)).resolves.toEqual([1, 2]);
  await expect(
    new Response(await inside(host, () => new Response('from the plugin').body)).text(),
  ).resolves.toBe('from the plugin');
  expect(pulls).toBe(2);
  await host.unloadPlugin('probe');
  await expect.poll(() => cancel.mock.calls.length).toBe(1);
});

test("a plugin's error keeps its name, code, cause and fields, and gains its plugin", async () => {
  const error = await rejection(
    inside(await startProbe(), () => {
      const cause = new TypeError('deeper');
      throw Object.assign(new Error('no luck', { cause }), {
        name: 'LuckError',
        code: 'E_LUCK',
        tries: [1, 2],
        retry() {},
      });
    }),
  );
  expect(error).toBeInstanceOf(Error);
  expect(error).not.toBeInstanceOf(AlcoveError);
  expect(error).toMatchObject({
    name: 'LuckError',
    message: 'no luck',
    code: 'E_LUCK',
    tries: [1, 2],
    plugin: 'probe',
  });
  expect(error.cause).toBeInstanceOf(TypeError);
  expect(error.retry).toBeUndefined();
});

test('what is thrown and is no error becomes one', async () => {
  await expect(inside(await startProbe(), () => Promise.reject('plain text'))).rejects.toMatchObject({
    message: 'plain text',
    plugin: 'probe',
  });
});

test("a plugin never sees the host's stack", async () => {
  function secretHostFunction() {
    throw Object.assign(new Error('outer', { cause: new Error('inner') }), { code: 'E_HOST' });
  }
  const seen = await inside(
    await startProbe(),
    (_ctx, f) => f().catch((error) => [error.code, error.stack, error.cause.stack]),
    secretHostFunction,
  );
  expect(seen).toEqual(['E_HOST', 'Error: outer', 'Error: inner']);
});

test('no call stays pending when its plugin stops', async () => {
  const host = await startProbe();
  const pending = rejection(inside(host, () => new Promise(() => {})));
  await host.shutdown();
  expect(await pending).toMatchObject({ code: 'PLUGIN_STOPPED', plugin: 'probe' });
});

test('many calls in flight arrive in order', async () => {
  const host = await startProbe();
  const next = await inside(host, () => {
    let count = 0;
    return () => count++;
  });
  const expected = Array.from({ length: 5000 }, (_, index) => index);
  expect(await Promise.all(expected.map(() => next()))).toEqual(expected);
});
