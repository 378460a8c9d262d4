// Runs the same function text in an isolate and in this process, where it gets Node's own modules.
import * as fc from 'fast-check';
import { expect } from 'vitest';
import { inside, startProbe } from '../../../test/harness/index.js';

const load = (specifier) => import(specifier);

/** The same cases on every run. `CASES=50` tries fifty times as many. */
export const cases = (count, ...arbitraries) =>
  arbitraries.map((each) => fc.sample(each, { seed: 16, numRuns: count * Number(process.env.CASES ?? 1) }));

/** Source text for a value. */
export const literal = (arbitrary) => arbitrary.map((value) => JSON.stringify(value));

/** Source text made of `parts`, each of which is fixed text or an arbitrary that gives text. */
export const source = (parts, ...holes) =>
  fc.tuple(...holes).map((texts) => String.raw({ raw: parts }, ...texts));

export const oneOf = (words) => fc.constantFrom(...words.split(' '));

/** Text that is joined from `pieces`, which meets a parser's branches far more often than random characters do. */
export const textFrom = (pieces, maxLength = 8) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));

async function evaluateAll(_ctx, names, expressions) {
  const modules = await Promise.all(names.map(async (name) => (await load(`node:${name}`)).default));
  const parameters = names.map((name) => name.replace('/', '_'));
  const plain = (_key, value) => {
    if (value instanceof Error) return `${value.name} ${value.code}`;
    if (typeof value === 'bigint' || value === undefined) return `${typeof value} ${value}`;
    return typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0))
      ? `number ${1 / value}`
      : value;
  };
  const results = [];
  for (const expression of expressions) {
    const run = new Function(...parameters, `return ${expression}`);
    try {
      results.push(JSON.stringify(await run(...modules), plain));
    } catch (error) {
      results.push(`throws ${error.name} ${error.code}`);
    }
  }
  return results;
}

async function inBoth(names, expressions) {
  const host = await startProbe({}, { limits: { busyMs: 60_000, callMs: 60_000 } });
  const [here, node] = await Promise.all([
    inside(host, evaluateAll, names, expressions),
    evaluateAll(undefined, names, expressions),
  ]);
  return expressions.map((expression, index) => ({ expression, here: here[index], node: node[index] }));
}

/** Each expression gives what it gives on Node, or throws the same kind of error. It sees each module under its name. */
export async function expectAsNode(names, expressions) {
  const all = await inBoth(names, (await Promise.all(expressions)).flat());
  const different = all.filter(({ here, node }) => here !== node);
  expect(different.sort((a, b) => a.expression.length - b.expression.length).slice(0, 12)).toEqual([]);
  expect(all.filter(({ node }) => /^throws (Reference|Syntax)Error/.test(node))).toEqual([]);
}

/** Each function, called with `log` and `attempt`, logs what it logs on Node, and does not throw. */
export async function expectSameLogs(names, scenarios) {
  const expressions = scenarios.map(
    (scenario) => `(async () => {
      const lines = [];
      const attempt = async (task) => { try { lines.push(await task()); } catch (error) { lines.push(['throws', error]); } };
      await (${scenario})({ log: (...values) => void lines.push(values), attempt, ${names.map((name) => name.replace('/', '_'))} });
      return lines;
    })()`,
  );
  for (const { here, node } of await inBoth(names, expressions)) {
    expect([here, node]).toEqual([expect.stringMatching(/^\[./), expect.stringMatching(/^\[[^\]]/)]);
    expect(JSON.parse(here)).toEqual(JSON.parse(node));
  }
}
