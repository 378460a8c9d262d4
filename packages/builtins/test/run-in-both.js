// Runs one function against a module in a real isolate and against Node's own.

import { Host } from 'alcove';
import * as fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { inside, probe } from '../../../test/harness/index.js';

/** Generated cases that are the same in every run. */
export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { numRuns, seed: 16 });

/** What each call gave or threw, as plain data. It is sent to the isolate as text, so it uses nothing around it. */
async function outcomes(module, source, cases) {
  const plain = (value) => {
    // Node's code for a failure inside OpenSSL changes with the version, and can stem from an earlier failure.
    if (value?.name === 'Error' && /^ERR_OSSL_/.test(value.code ?? 'ERR_OSSL_'))
      return { threw: 'in OpenSSL' };
    if (value instanceof Error) return { threw: value.name, code: value.code ?? value.message };
    if (Buffer.isBuffer(value)) return `Buffer ${value.toString('base64')}`;
    if (value instanceof ArrayBuffer) return `ArrayBuffer ${Buffer.from(value).toString('base64')}`;
    if (Array.isArray(value)) return value.map(plain);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
  };
  const run = new Function(`return ${source}`)();
  const results = [];
  for (const input of cases)
    results.push(plain(await (async () => run(module, input))().catch((error) => error)));
  return results;
}

/** Starts one plugin for a whole file. In each method, `code(module, input)` is sent as text and runs for each case. */
export async function startModule(name, options) {
  const host = new Host(options);
  afterAll(() => host.shutdown());
  await host.loadPlugins([probe()]);
  await host.bootstrapAllAtRoot();
  const real = (await import(name)).default;
  const inIsolate = (code, cases = [null]) =>
    inside(
      host,
      `async (_, ...args) => (${outcomes})((await load('${name}')).default, ...args)`,
      String(code),
      cases,
    );
  async function expectSame(code, cases = [null]) {
    const [actual, expected] = await Promise.all([
      inIsolate(code, cases),
      outcomes(real, String(code), cases),
    ]);
    const labelled = (results) => results.map((result, index) => ({ input: cases[index], result }));
    const wanted = labelled(expected);
    // A mistake in the test's own code would fail alike on both sides.
    expect(wanted.filter(({ result }) => /is not (defined|a function)/.test(result?.code))).toEqual([]);
    expect(labelled(actual)).toEqual(wanted);
    return actual;
  }
  /** Each function is a case of its own, and gets the module and `input`. */
  const expectEachSame = (functions, input = null) =>
    expectSame(`(module, source) => eval(source)(module, ${JSON.stringify(input)})`, functions.map(String));
  return { inIsolate, expectSame, expectEachSame };
}

/** The bytes of a `Buffer` that `inIsolate` has reported. */
export const bytesOf = (result) => Buffer.from(result.slice('Buffer '.length), 'base64');
