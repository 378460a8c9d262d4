import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inside, startProbe } from '../../../test/harness/index.js';
import { WEB_SCRIPTS } from '../src/web-scripts.ts';

test('queries, methods and header names are treated as on Node', async () => {
  const unit = fc.oneof(fc.nat(0x7f), fc.nat(0x7f), fc.nat(0xffff)).map((code) => String.fromCharCode(code));
  const texts = fc.array(fc.string({ unit, maxLength: 5 }));
  const look = (_ctx, all) =>
    all.map((text) =>
      [
        () => new URL(`https://a.test/?${text}#`).href,
        () => new URL(`other://a.test/?${text}#`).href,
        () => new Request('https://a.test/', { method: text }).method,
        () => [...new Headers([[text, '1']]).keys()],
      ].map((attempt) => {
        try {
          return attempt();
        } catch (error) {
          return error.name;
        }
      }),
    );
  const host = await startProbe();
  const agrees = async (all) => expect(await inside(host, look, all)).toEqual(look(undefined, all));
  await agrees([
    'put',
    'Delete',
    '__proto__',
    '😀',
    Array.from({ length: 128 }, (_, code) => String.fromCharCode(code))
      .join('')
      .replace('#', ''),
  ]);
  await fc.assert(
    fc.asyncProperty(texts, async (all) => void (await agrees(all))),
    { seed: 18, numRuns: 100 },
  );
});

test('every web global that is a function has its own name', async () => {
  const names = Object.values(WEB_SCRIPTS).join(' ').match(/\w+/g);
  const misnamed = (_ctx, all) =>
    all.filter((name) => typeof self[name] === 'function' && self[name].name !== name);
  expect(await inside(await startProbe(), misnamed, names)).toEqual([]);
});
