import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { stopInOrder } from '../src/lifecycle/stop-in-order.ts';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => vi.useRealTimers());

/** Each row is a name, how long its stop takes, and what it depends on. `callMs` is 1,000. Gives when each began and ended. */
async function timesOf(rows) {
  const times = {};
  const plugins = rows.map(([name, ms, dependency]) => {
    const { promise, resolve } = Promise.withResolvers();
    return {
      manifest: { name, dependsOn: dependency ? { [dependency]: '*' } : {} },
      instances: [{ version: { limits: { callMs: 1000 } }, kill: resolve }],
      async stop() {
        const began = performance.now();
        if (ms < Infinity) setTimeout(resolve, ms);
        await promise;
        times[name] = [began, performance.now()];
      },
    };
  });
  await Promise.all([stopInOrder(plugins), vi.runAllTimersAsync()]);
  return times;
}

test('prompt plugins stop one after another', async () => {
  const times = await timesOf(Array.from({ length: 20 }, (_, index) => [index, 10]));
  expect(Object.values(times)).toEqual(
    Array.from({ length: 20 }, (_, index) => [10 * index, 10 * index + 10]),
  );
});

test('fifty that hang take twice callMs, and the prompt ones between them keep their order', async () => {
  const times = Object.values(
    await timesOf(Array.from({ length: 100 }, (_, index) => [index, index % 2 ? 5 : Infinity])),
  );
  const prompt = times.filter((_, index) => index % 2);
  expect(Math.max(...times.flat())).toBe(2000);
  expect(prompt.map(([began, ended]) => ended - began)).toEqual(Array(50).fill(5));
  expect(prompt.flat()).toEqual(prompt.flat().toSorted((a, b) => a - b));
});

test.each([
  [900, 900],
  [Infinity, 1000],
])('a dependent that takes %d ms keeps its dependency running for %d ms', async (ms, expected) => {
  const others = Array.from({ length: 10 }, (_, index) => [index, 1]);
  const { base } = await timesOf([['dependent', ms, 'base'], ...others, ['base', 1]]);
  expect(base).toEqual([expected, expected + 1]);
});
