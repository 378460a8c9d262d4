// What does not depend on the sandbox. The rest is in the conformance suite.
import { AsyncLocalStorage } from 'node:async_hooks';
import { nodeSandbox } from 'alcove/node';
import { afterAll, expect, test, vi } from 'vitest';
import { createHost as createAnyHost, plugin, rejection, start } from '../../../test/harness/index.js';

const shared = nodeSandbox();
afterAll(shared.retain());
const createHost = (options) => createAnyHost({ sandboxes: [shared], ...options });
const run = async (code, options) => (await createHost().evaluate(code, options)).value;

/** Snippets that run until they are let go. `begun` lists their names. */
function held() {
  const begun = [];
  const releases = new Map();
  const hold = (name) => new Promise((resolve) => begun.push(name) && releases.set(name, resolve));
  return {
    begun,
    run: (host, name, options) =>
      host.evaluate('return hold(name)', { bindings: { hold, name }, ...options }),
    async release(name) {
      await vi.waitFor(() => expect(begun).toContain(name), { timeout: 10_000, interval: 5 });
      releases.get(name)(name);
    },
  };
}

test.each([
  ['', undefined],
  ['return 1 // a comment', 1],
  ["return new Set<string>(['a']).size", 1],
  ['const [a, b, c] = [1, 2, 0]; return a < b && b > (c)', true],
  ['class A { constructor(private n: number) {} get = () => this.n }; return new A(2).get()', 2],
  ["import type { A } from 'absent'; return { a: 1 } satisfies A", { a: 1 }],
  ["import {\r\n  basename\r\n} from 'node:path'\r\nreturn basename('/a/b')", 'b'],
  ['return `import a from "b"`', 'import a from "b"'],
  ['const ctx = 1, input = 2; return ctx + input', 3],
])('%j gives %j', async (code, value) => {
  expect(await run(code, { bindings: { input: 0 } })).toEqual(value);
});

test.each([
  ['null.a', { name: 'TypeError', line: 1, column: 6 }],
  ["import 'node:path';\n  throw new Error('a')", { line: 2, column: 9 }],
  [
    "\n(await import('broken')).fail()",
    { line: 2, column: 26, stack: expect.stringContaining('module:broken:1:35') },
  ],
  ['}; {', { name: 'SyntaxError', line: 1, column: 1 }],
  [
    'let a: 1; let a: 2;',
    { name: 'SyntaxError', line: 1, column: 15, message: "Identifier 'a' has already been declared" },
  ],
  ["throw 'text'", { message: 'text', logs: [] }],
  ["throw Object.assign(new Error('a'), { line: 9, logs: 'forged' })", { line: 1, logs: [] }],
  [
    "import pad from 'left-pad'; pad()",
    { code: 'LOAD_FAILED', message: expect.stringContaining('"left-pad" is not one of its `modules`') },
  ],
  [
    'return { list: [() => 1] }',
    { code: 'CONTRACT', message: expect.stringContaining('value.list[0] is a function') },
  ],
  ["return new Response('a')", { code: 'CONTRACT', message: expect.stringContaining('value is a Response') }],
  ['const all = []; for (;;) all.push(new Array(1e5).fill(1))', { code: 'LIMIT_EXCEEDED' }],
])('%j fails with its cause', async (code, expected) => {
  const modules = { broken: "export const fail = () => { throw new Error('a'); };" };
  expect(await rejection(run(code, { modules, limits: { memoryMb: 16 } }))).toMatchObject(expected);
});

test.each([
  [[() => 1], /code as a string/],
  [['', null], /takes options/],
  [['', { binding: {} }], /no option "binding".*"bindings"/],
  [['', { bindings: new Map() }], /`bindings` must be a plain object/],
  [['', { bindings: { 'my-tool': 1 } }], /"my-tool" is not a name/],
  [['', { bindings: { a: { b: Promise.resolve() } } }], /^bindings\.a\.b is a Promise/],
  [['', { bindings: { NaN: 1 } }], /`bindings\.NaN` cannot replace/],
  [['', { modules: { a: 1 } }], /source of "a" must be a string/],
  [['', { limits: { timeout: 1 } }], /no limit "timeout"/],
  [['a'.repeat(11), { limits: { codeBytes: 10 } }], /codeBytes/],
  [['', { capabilities: { network: 'any' } }], /In `capabilities`: "network" must be a list/],
  [['', { signal: {} }], /AbortSignal/],
])('bad arguments are refused by name: %#', async (args, message) => {
  await expect(createHost().evaluate(...args)).rejects.toThrow(message);
});

test('code that the parser of types needs exponential time for is ended in its sandbox', async () => {
  const code = `let a: any = ${'<T>(b = '.repeat(60)}1${')'.repeat(60)}`;
  await expect(run(code, { limits: { busyMs: 300 } })).rejects.toMatchObject({ code: 'TIMEOUT' });
});

test('methods keep their object, at any depth, and a callback can be passed', async () => {
  class Counter {
    count = 0;
    add() {
      this.count++;
      return this;
    }
  }
  const counter = new Counter();
  const tools = {
    counter,
    seen: [],
    async each(callback) {
      this.seen.push(await callback(2));
    },
  };
  tools.self = tools;
  const code = 'await tools.each((n) => 2 * n); return [await tools.counter.add(), tools.self.counter.count]';
  expect(await run(code, { bindings: { tools } })).toEqual([undefined, undefined]);
  expect([counter.count, tools.seen]).toEqual([1, [4]]);
});

test("a binding, a service and a function that a binding returns run in their own caller's context", async () => {
  const user = new AsyncLocalStorage();
  const who = () => user.getStore();
  const host = createHost({
    providers: [{ provide: 'session', useValue: { who } }],
    grant: { services: ['session'] },
    maxConcurrentSnippets: 2,
  });
  const code = `await new Promise((resolve) => setTimeout(resolve, 5));
    return [await who(), await ctx.resolve('session').who(), await (await later())()]`;
  const options = { bindings: { who, later: () => who }, capabilities: { services: ['session'] } };
  const names = ['ada', 'bob', 'cy', 'dee'];
  const results = await Promise.all(names.map((name) => user.run(name, () => host.evaluate(code, options))));
  expect(results.map(({ value }) => value)).toEqual(names.map((name) => [name, name, name]));
});

test("a snippet reaches commands and storage only with a grant, and storage is its tenant's", async () => {
  const host = await start(
    [plugin('snippet', "export const initialize = (ctx) => ctx.commands.register('a', () => 'ran');")],
    {
      sandboxes: [shared],
      grant: (manifest) => manifest.capabilities,
    },
  );
  const [one, other] = ['one', 'other'].map((id) => host.createChildHost({ id }));
  const capabilities = { commands: ['a'], storage: true };
  expect((await host.evaluate("return ctx.commands.run('a')", { capabilities })).value).toBe('ran');
  await one.evaluate("ctx.storage.set('key', 1)", { capabilities });
  const read = "return ctx.storage.get('key')";
  expect((await one.evaluate(read, { capabilities })).value).toBe(1);
  expect((await other.evaluate(read, { capabilities })).value).toBeUndefined();
  for (const code of ["return ctx.commands.run('a')", read])
    await expect(host.evaluate(code)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED', line: 1 });
});

test('a grant function is asked only for a snippet that requests something', async () => {
  const grant = vi.fn(() => ({ env: ['a'] }));
  const host = createHost({ grant, env: { a: 1, b: 2 } });
  expect((await host.evaluate('return ctx.env')).value).toEqual({});
  expect(grant).not.toHaveBeenCalled();
  expect((await host.evaluate('return ctx.env', { capabilities: { env: ['*'] } })).value).toEqual({ a: 1 });
  expect(grant.mock.calls[0][0]).toMatchObject({ name: '@snippet', capabilities: { env: ['*'] } });
});

test('the log is bounded, and says what it has dropped', async () => {
  const host = createHost();
  const fed = [];
  host.logs.subscribe((entry) => entry.plugin && fed.push(entry));
  const flood = 'for (let n = 0; n < 100; n++) console.log("a".repeat(size))';
  const fast = await host.evaluate(flood, { bindings: { size: 1 }, limits: { logLinesPerSecond: 10 } });
  expect(fast.logs.map(({ message }) => message)).toEqual([
    ...'aaaaaaaaaa',
    expect.stringContaining('dropped, 90'),
  ]);
  expect(fed).toEqual(fast.logs);
  const large = await host.evaluate(flood, { bindings: { size: 16_000 } });
  expect(large.logs).toHaveLength(63);
  expect(large.logs.at(-1).message).toContain('The rest of the log was dropped');
});

test("tenants take turns, and one's full queue does not refuse another's snippet", async () => {
  const host = createHost({ maxConcurrentSnippets: 1, maxWaitingSnippets: 2 });
  const [busy, quiet] = [host.createChildHost(), host.createChildHost()];
  const { begun, run, release } = held();
  const all = [run(busy, 'a'), run(busy, 'b'), run(busy, 'c')];
  await expect(run(busy, 'd')).rejects.toThrow(/maxWaitingSnippets/);
  all.push(run(quiet, 'q'));
  for (const name of 'abqc') await release(name);
  await Promise.all(all);
  expect(begun).toEqual([...'abqc']);
});

test('a snippet that is aborted before its turn never runs, and frees its place', async () => {
  const host = createHost({ maxConcurrentSnippets: 1, maxWaitingSnippets: 1 });
  const { begun, run, release } = held();
  const controller = new AbortController();
  const [first, aborted] = [run(host, 'a'), run(host, 'b', { signal: controller.signal })];
  await vi.waitFor(() => expect(begun).toEqual(['a']), { timeout: 10_000 });
  controller.abort();
  await expect(aborted).rejects.toBe(controller.signal.reason);
  await expect(run(host, 'c', { signal: controller.signal })).rejects.toBe(controller.signal.reason);
  await Promise.all([first, run(host, 'd'), release('a'), release('d')]);
  expect(begun).toEqual(['a', 'd']);
});

test('a binding may evaluate without waiting for its own snippet, to a bounded depth', async () => {
  const host = createHost({ maxConcurrentSnippets: 1 });
  const nest = async (depth) =>
    (await host.evaluate('return depth === 1 ? "bottom" : nest(depth - 1)', { bindings: { depth, nest } }))
      .value;
  expect(await nest(2)).toBe('bottom');
  await expect(nest(3)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('shutdown ends snippets, and with drainMs lets them finish and refuses new ones', async () => {
  const { begun, run, release } = held();
  const [ended, drained] = [createHost({ maxConcurrentSnippets: 1 }), createHost()];
  const stopped = [run(ended, 'a'), run(ended, 'b')].map(rejection);
  const finishing = run(drained, 'c');
  await vi.waitFor(() => expect(begun).toHaveLength(2), { timeout: 10_000 });
  await ended.shutdown();
  const draining = drained.shutdown({ drainMs: 10_000 });
  stopped.push(rejection(run(drained, 'd')), rejection(run(ended, 'e')));
  for (const error of await Promise.all(stopped))
    expect(error).toMatchObject({ code: 'PLUGIN_STOPPED', logs: [] });
  await release('c');
  expect((await finishing).value).toBe('c');
  await draining;
});
