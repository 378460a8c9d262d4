// Snippets as people write them, where no sandbox differs. The rest is in the conformance suite.
import { runInNewContext } from 'node:vm';
import { nodeSandbox } from 'alcove/node';
import { transformSync } from 'esbuild';
import { afterAll, expect, test, vi } from 'vitest';
import { createHost, rejection } from '../../../test/harness/index.js';

const shared = nodeSandbox();
afterAll(shared.retain());
const evaluate = (code, options) => createHost({ sandboxes: [shared] }).evaluate(code, options);
const run = async (code, options) => (await evaluate(code, options)).value;

const UMD = "typeof module === 'object' ? (module.exports = { n: 1 }) : (globalThis.Umd = { n: 2 });";
const modules = {
  setup: "globalThis.currency = 'EUR'; export default true;",
  umd: UMD,
  compiled: "exports.__esModule = true; exports.default = 'main'; exports.other = 1;",
  'rates.js': 'export const rate = 0;',
  'eu/rates.js': 'export const rate = 19;',
  'eu/prices.js': "export { rate } from './rates.js'; export const later = () => import('../rates.js');",
  'us/prices.js': "export { rate } from './rates.js';",
  '@acme/tools': "export { two } from './helper.js';",
  './helper.js': 'export const two = 2;',
  './typed.ts': "import path = require('path'); export = path.sep as string;",
  all: "export * from 'compiled'; export * as umd from 'umd';",
  bundle: transformSync("export const sep = require('path').sep;", { format: 'esm' }).code,
  shim: `var r = typeof require !== 'undefined' ? require : (x) => { throw Error('Dynamic require of ' + x); };
    export const sep = r('path').sep;`,
};

test.each([
  ['const x = 12, low = 2, high = 8; return [x < low, x > (high + 1)]', [false, true]],
  [
    "import setup from 'setup'; const n = 3; return [n < 1, n > (2), globalThis.currency]",
    [false, true, 'EUR'],
  ],
  ['const a = 1, b = 2; return a < b > (0)', true],
  ["import { rate, later } from 'eu/prices.js'; return [rate, (await later()).rate]", [19, 0]],
  ["import { two } from '@acme/tools'; return two", 2],
  ["import 'umd'; return Umd.n", 2],
  ["await import('umd'); return Umd.n", 2],
  ["const { n } = await import('umd'); return [n, typeof Umd]", [1, 'undefined']],
  ["import main, { other } from 'compiled'; return [main, other]", ['main', 1]],
  ["import { other, umd } from 'all'; return [other, umd.n]", [1, 1]],
  ["return [require('./typed.js'), require('bundle').sep, require('shim').sep]", ['/', '/', '/']],
  [
    "return ['path', 'node:os', 'umd'].map(require).map((each) => typeof each)",
    ['object', 'object', 'object'],
  ],
  ["return require('u' + 'md').n", 1],
  ["const require = () => 1; return require('path')", 1],
  ['if (require.main === module) return 1', 1],
  [`${UMD} return Umd.n`, 2],
  ['export default { a: 1 }', { a: 1 }],
  ['export default async () => 2', 2],
  ['export const n = 3; export default function () { return n }\n[1].at(0)', 3],
  ['function main() { return 4 }\nexport { main as default }', 4],
  ['module.exports = async function () { return 5 }', 5],
  ['export async function main() { return 6 }\nreturn main()', 6],
  ['```js return 9 ```', 9],
  ['```\nreturn 10```', 10],
  ["return require('util').promisify(setTimeout)(1, 11)", 11],
  ['#!/usr/bin/env node\nreturn 7', 7],
  ['\n  ```\r\nreturn `a`\r\n  ```\r\n', 'a'],
  ['````md\nreturn 8 /*\n```\n*/\n````', 8],
])('%j gives %j', async (code, value) => {
  expect(await evaluate(code, { modules })).toEqual({ value, logs: [] });
});

test('`language` leaves nothing to be guessed', async () => {
  const code = 'const f = () => 1, T = 2; return f<T>(0)';
  expect(await run(code, { language: 'javascript' })).toBe(false);
  expect(await run(code, { language: 'typescript' })).toBe(1);
  await expect(run('let a: 1', { language: 'javascript' })).rejects.toThrow(/TypeScript, but `language`/);
  const unused = "import setup from 'setup'; return typeof currency";
  expect(await run(unused, { modules, language: 'typescript' })).toBe('undefined');
});

test('a binding named `require` comes first, and sloppy code has live imports', async () => {
  expect(await run("return require('path')", { bindings: { require: () => 'mine' } })).toBe('mine');
  const counter = 'export let n = 0; export const add = () => n++;';
  const code = "import { n, add } from 'counter'; add(); x = n as number; return [x, typeof import.meta.url]";
  expect(await run(code, { modules: { counter }, strict: false })).toEqual([1, 'string']);
});

const has = (text) => expect.stringContaining(text);
test.each([
  [
    "\nif (!1) throw { status: 400 };\nthrow { status: 422, why: ['none'] };",
    { message: "{ status: 422, why: [ 'none' ] }", line: 3, cause: { status: 422, why: ['none'] } },
  ],
  [
    "let n: number = 1\nif (!n) throw 'none'\ntry { throw 'row ' + n } catch (e) { throw e }",
    { message: 'row 1', line: 3, column: 7 },
  ],
  ['await new Promise((resolve, reject) =>\n  reject({ message: "no" }))', { message: 'no', line: 2 }],
  ['[1].map((id) => {\n  return await id;\n});', { message: has('not async'), line: 2, column: 10 }],
  ['[1].map((id) => await (id));', { message: has('not async'), line: 1, column: 17 }],
  ['function f() {\n for await (const a of []);\n}', { message: has('not async'), line: 2 }],
  ["\nawait crypto.subtle.digest('SHA-0', new Uint8Array(1));", { name: 'NotSupportedError', line: 2 }],
  ["\nawait require('fs/promises').readFile('/absent');", { code: 'ENOENT', line: 2 }],
  ["\nrequire('left-pad')", { code: 'MODULE_NOT_FOUND', message: has('"left-pad"'), line: 2 }],
  ["require('z' + 'lib')", { message: has('computed name'), line: 1 }],
  ["import { absent } from 'umd'; absent", { name: 'SyntaxError', message: has('no export named "absent"') }],
  [
    "import 'us/prices.js'",
    { code: 'LOAD_FAILED', message: has('"./rates.js", as "us/prices.js" imports it,') },
  ],
  ["let n: 1;\n  import pad from 'left-pad'; pad()", { code: 'LOAD_FAILED', line: 2, column: 3 }],
  ["\nimport { absent } from 'setup'", { name: 'SyntaxError', line: 2 }],
  ['\nexport async function main() {}', { message: has('`export default`'), line: 2 }],
  ['class A { accessor a }', { message: has('not yet part of JavaScript'), line: 1 }],
  ['export default class {}', { name: 'TypeError', line: 1 }],
  ['@sealed class A {}', { message: has('decorators'), line: 1 }],
  ['```js\n\nnull.a\n```', { name: 'TypeError', line: 3 }],
  ['```js\nreturn 1', { message: has('not closed'), line: 1 }],
  ['```js\n1\n```\nor\n```js\n2\n```', { message: has('more than one'), line: 5 }],
  ['Here it is:\n```js\nreturn 1\n```', { message: has('Markdown fence'), line: 1 }],
  ["return 'Bearer ' + env.get('a')", { message: has('env.get() returned a promise'), line: 1 }],
  ["return JSON.stringify({ a: env.get('a') })", { message: has('await it first'), line: 1 }],
  ["return { a: env.get('a') }", { code: 'CONTRACT', message: has('is a Promise') }],
  [
    "await client('a');\nclient.get('/orders')",
    { message: has('`bindings.client` is a function, and its member `get`'), line: 2 },
  ],
  ['new Money(1)', { message: has('`bindings.Money` is a class'), line: 1 }],
  ['new Clock()', { message: has('`bindings.Clock` is a class'), line: 1 }],
  ['await foreign()', { name: 'RangeError', code: 'E_RANGE', message: 'no', line: 1 }],
])('%j fails with its cause', async (code, expected) => {
  const bindings = {
    env: { get: () => 'a' },
    client: Object.assign(() => {}, { get() {} }),
    Money: class {},
    Clock: Date,
    foreign: () => runInNewContext("throw Object.assign(new RangeError('no'), { code: 'E_RANGE' })"),
  };
  expect(await rejection(run(code, { modules, bindings }))).toMatchObject(expected);
});

test('a thrown value has no line if more than one statement may have thrown it', async () => {
  const error = await rejection(run('if (!1) throw 1;\nthrow 1;'));
  expect([error.message, error.line]).toEqual(['1', undefined]);
});

test('`settle` has `callMs`, and does not wait for a timer without a `ref`', async () => {
  const limits = { callMs: 300 };
  await expect(run('setInterval(() => {}, 10)', { settle: true, limits })).rejects.toThrow(
    /`settle`.*callMs/,
  );
  const code = "setInterval(() => {}, 10).unref(); require('timers').setInterval(() => {}, 10).unref();";
  for (const settle of [true, false])
    expect(await evaluate(code, { settle })).toEqual({ value: undefined, logs: [] });
});

test('after its return a snippet runs no timer and calls no binding, and a loop there does not lose the value', async () => {
  let calls = 0;
  const options = { bindings: { save: () => calls++ }, limits: { busyMs: 500 } };
  const later = '(async () => { for (let n = 0; n < 100; n++) await n; NEXT })(); return 1;';
  const called = await evaluate(
    `setTimeout(() => { for (;;); }); ${later.replace('NEXT', 'await save()')}`,
    options,
  );
  expect([called.value, calls, called.logs]).toMatchObject([1, 0, [{ message: has('a timer, save()') }]]);
  const looped = await evaluate(later.replace('NEXT', 'for (;;);'), options);
  expect(looped).toMatchObject({ value: 1, logs: [{ level: 'warn', message: has('busyMs') }] });
});

// A collection within the few statements between a rejection and the end of its task still loses the report.
test('a rejection is reported however full the young generation is', async () => {
  const host = createHost({ sandboxes: [shared] });
  let lost = 0;
  for (let fill = 0; fill < 20_000; fill += 200) {
    const code = `let s; for (let n = 0; n < ${fill}; n++) s = [n, {}]; (async () => null.a)();`;
    if ((await host.evaluate(code)).logs.length === 0) lost++;
  }
  expect(lost).toBeLessThan(10);
});

test("a function's members stay on the host", async () => {
  const get = vi.fn();
  const client = Object.assign(() => 'called', { get });
  const code =
    'return [await client(), Object.keys(client), await (async () => client.get())().catch(() => "refused")]';
  expect(await run(code, { bindings: { client } })).toEqual(['called', [], 'refused']);
  expect(get).not.toHaveBeenCalled();
});

test('a flood of rejections does not keep a snippet from ending', async () => {
  const { value, logs } = await evaluate(
    'globalThis.all = Array.from({ length: 500 }, (_, n) => Promise.reject(n)); return 1',
  );
  expect([value, logs[0].message]).toEqual([1, 'Uncaught 0']);
});

test.each([
  [{ language: 'ts' }, /`language` must be/],
  [{ strict: 'no' }, /`strict` must be/],
  [{ settle: 1 }, /`settle` must be/],
])('%j is refused by name', async (options, message) => {
  await expect(run('', options)).rejects.toThrow(message);
});
