import { transformSync } from 'esbuild';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { boot } from '../src/compiler/index.ts';
import { needsCompiler } from '../src/language.ts';
import { program } from './programs.js';

/** As a guest does it. */
function compile(code, { file = 'snippet', language, bindings = [] } = {}) {
  const source = { file, code, language, strict: true };
  return (needsCompiler(source) && boot.compile([source], bindings)[0]?.code) || code;
}

const run = (code) => new Function(`'use strict';${code}`)();
const seenBy = (code) => JSON.parse(JSON.stringify(run(`${code}\nreturn seen`)));
const byEsbuild = (code, loader) => transformSync(code, { loader, minifyWhitespace: true }).code;

test('TypeScript gives what it gives with esbuild', () => {
  fc.assert(
    fc.property(program, (code) => {
      expect(seenBy(compile(code))).toEqual(seenBy(byEsbuild(code, 'ts')));
    }),
    { seed: 31, numRuns: 500 },
  );
});

test.each([
  "import a, { b, type C, D } from 'm'; import * as e from 'n'; import f from 'o'; let d: D = b; export { e }",
  "import type A from 'm'; import {} from 'n'; import 'o'; export { A }; export const a: A = 1",
  "import { a, b, c } from 'm'; export function f(a: 1) { var b; return [a, b, { c: 1 }.c] }",
  "import { a } from 'm'; export const b: object = { a }",
  "export type { A } from 'm'; export { type B, c } from 'n'; export type * from 'o'; interface I {}; export { I }",
  'export default interface I {}\nexport const a: 1 = 1',
  'export default abstract class A<T> {}',
  'export function f(a: 1): void\nexport function f() {}\nexport declare const a: 1',
])('a module imports and exports what it does with esbuild: %s', (code) => {
  const statements = (text) => text.replace(/export\{\};|;/g, '').replace(/(?<=[a-z])\d/g, '');
  expect(statements(byEsbuild(compile(code, { file: 'module:a' }), 'js'))).toBe(
    statements(byEsbuild(code, 'ts')),
  );
});

test('JavaScript with comparisons that TypeScript would read as type arguments is left as it is', () => {
  const operand = fc.constantFrom('x', 'low', 'limits.low', 'given', 'list[0]', '3', 'assigned', 'Math.PI');
  const comparisons = fc
    .tuple(
      fc.constantFrom('x', 'limits.low'),
      operand,
      fc.constantFrom(',', ' |', ' &&'),
      fc.constantFrom('x', 'given'),
      operand,
    )
    .map(
      ([a, b, between, c, d]) =>
        `const x = 1, low = 2, limits = {}, list = []; assigned = 1; return [${a} < ${b}${between} ${c} > (${d})]`,
    );
  fc.assert(
    fc.property(comparisons, (code) => expect(compile(code, { bindings: ['given'] })).toBe(code) && true),
    { seed: 31 },
  );
});

test.each([
  'return get<User>(id)',
  'return new Map<string, number>(entries)',
  'class A {} class B {} return [pair<A, B>(id)]',
  'const schema = 1; return parse<typeof schema>(id)',
  "const z = require('zod'); return parse<z.ZodType>(id)",
  "return get<'key'>(id)",
  'return get<{ a: string }>(id)',
  'return sql<Date>`now`',
])('type arguments that are valid JavaScript too are removed: %s', (code) => {
  expect(compile(code)).not.toContain('<');
  expect(compile(code, { language: 'javascript' })).toBe(code);
});

test.each([
  ['if (a < b && c > (d)) return', 'snippet'],
  ['for (let i = 0; i < n; i++) f(i > (2))', 'snippet'],
  ['for await (const a of b) await (await c()).d()', 'snippet'],
  ['import{a as b}from"m";var c=import.meta.url;export{b as default,c};export*from"n"', 'module:a'],
  ['with (a) b = 010; module.exports = b', 'module:a'],
])('plain JavaScript does not load the compiler: %s', (code, file) => {
  expect(needsCompiler({ file, code, strict: file === 'snippet' })).toBe(false);
});

test('a const enum can be used before its declaration', () => {
  expect(run(compile('const size = Size.Large\nconst enum Size { Small, Large }\nreturn size'))).toBe(1);
});
