// What must survive a garbage collection, and what must not.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { inside, origins, sleep, startProbe } from '../harness/index.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** For a plugin. An isolate collects before it refuses an allocation. */
const collectInside = async () => {
  for (let round = 0; round < 3; round++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    try {
      new ArrayBuffer(2 ** 30);
    } catch {}
  }
  await new Promise((resolve) => setTimeout(resolve, 20));
};

test('a fetched body can be read after the host has collected', async () => {
  const host = await startProbe({ network: [origins.granted] });
  const urls = [`${origins.granted}/echo`, 'data:,{"method":"GET"}'];
  await inside(
    host,
    async (_ctx, all) => {
      self.kept = await Promise.all(all.map((url) => fetch(url)));
    },
    urls,
  );
  for (let round = 0; round < 3; round++) await sleep(20).then(gc);
  const read = await inside(host, () => Promise.all(self.kept.map((response) => response.json())));
  expect(read).toMatchObject([{ method: 'GET' }, { method: 'GET' }]);
});

test("a route's body can be read after its plugin has collected", async () => {
  const host = await startProbe({ routes: ['/*'] });
  await inside(host, (ctx) => {
    ctx.routes.register('GET /page', () => {
      const response = new Response('whole');
      response.clone();
      return response;
    });
    ctx.routes.register('GET /clone', () => new Response('whole').clone());
  });
  const responses = await Promise.all(
    ['page', 'clone'].map((path) => host.fetch(new Request(`http://app.test/${path}`))),
  );
  await inside(host, collectInside);
  expect(await Promise.all(responses.map((response) => response.text()))).toEqual(['whole', 'whole']);
});

test('a signal from AbortSignal.any is collected, unless something listens to it', async () => {
  const host = await startProbe();
  await inside(host, () => {
    const source = new AbortController();
    const follow = (use) => {
      const signal = AbortSignal.any([source.signal]);
      use(signal);
      return new WeakRef(signal);
    };
    const heard = [];
    const hear = () => heard.push('abort');
    const signals = [
      follow(() => {}),
      follow((signal) => [signal.addEventListener('abort', hear), signal.removeEventListener('abort', hear)]),
      follow((signal) => signal.addEventListener('abort', hear)),
      follow((signal) => Object.assign(signal, { onabort: hear })),
    ];
    self.finish = () => [signals.map((signal) => signal.deref() !== undefined), source.abort(), heard];
  });
  await inside(host, collectInside);
  expect(await inside(host, () => self.finish())).toEqual([
    [false, false, true, true],
    undefined,
    ['abort', 'abort'],
  ]);
});
