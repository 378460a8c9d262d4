import { expect, test } from 'vitest';
import { collectGarbage } from '../../packages/rpc/src/garbage.ts';
import {
  browser,
  inside,
  insideOf,
  origins,
  probe,
  rejection,
  sandbox,
  start,
  startProbe,
} from '../harness/index.js';

const CONNECTIONS = sandbox === 'isolate' ? 128 : 6;
const capabilities = { network: [origins.granted] };
const ENDLESS = `${origins.granted}/endless`;
const ECHO = `${origins.granted}/echo`;

const keep = async (_ctx, url, count) => {
  globalThis.kept = await Promise.all(Array.from({ length: count }, () => fetch(url)));
};
const status = async (_ctx, url) => (await fetch(url)).status;

test('a plugin that drops its responses unread can go on fetching', async () => {
  const host = await startProbe(capabilities);
  const check = async (_ctx, url, count) => {
    for (let left = count; left > 0; left--) await fetch(url).then(({ status }) => status);
  };
  await inside(host, check, ENDLESS, CONNECTIONS + 2);
  expect(await inside(host, status, ECHO)).toBe(200);
});

// It waits for three seconds, and tests what the host decides. So it runs once on Node, and once in a browser.
test.skipIf(sandbox === 'iframe' || (browser && browser !== 'chromium'))(
  'one that keeps them all is refused, and its neighbour is not',
  async () => {
    const host = await start([probe({ capabilities }), probe({ name: 'other', capabilities })], {
      grant: capabilities,
    });
    await inside(host, keep, ENDLESS, CONNECTIONS);
    const refusal = rejection(inside(host, status, ECHO));
    // In a browser this waits too, for the connections that all share. It begins later, so it gives up later.
    await inside(host, () => new Promise((resolve) => setTimeout(resolve, 100)));
    expect(await insideOf(host, 'other', status, ECHO)).toBe(200);
    expect(await refusal).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('"probe" keeps too many unread responses'),
    });
    await inside(host, () => globalThis.kept.pop().body.cancel());
    expect(await inside(host, status, ECHO)).toBe(200);
  },
);

test('a body that has passed through `outbound` survives a collection', async () => {
  const outbound = (request, _sender, next) => next(request);
  const host = await startProbe(capabilities, { outbound });
  await inside(
    host,
    async (_ctx, url) => {
      self.responses = await Promise.all([1, 2, 3].map(() => fetch(url)));
    },
    ENDLESS,
  );
  await collectGarbage();
  const read = () =>
    Promise.all(self.responses.map(async ({ body }) => (await body.getReader().read()).value.length));
  expect(await inside(host, read)).toEqual([5, 5, 5]);
});
