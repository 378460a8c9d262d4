// What a running plugin or the application is refused, each after the nearest thing that works.
import { Host, memoryStorage } from 'alcove';
import { nodeSandbox } from 'alcove/node';
import { expect, test } from 'vitest';
import { createHost, inside, origins, serve, startProbe, uniqueId } from '../../../test/harness/index.js';

const network = [origins.granted];

test('a response with `integrity` is held to messageBytes, because the host reads it whole', async () => {
  const host = await startProbe({ network }, { limits: { messageBytes: 100_000 } });
  const lengthOf = async (size) => {
    const [path, bytes] = [`/${uniqueId()}`, new Uint8Array(size)];
    await serve(path, bytes);
    const integrity = `sha256-${Buffer.from(await crypto.subtle.digest('SHA-256', bytes)).toString('base64')}`;
    const read = async (_ctx, url, init) => (await (await fetch(url, init)).arrayBuffer()).byteLength;
    return inside(host, read, origins.granted + path, { integrity });
  };
  expect(await lengthOf(90_000)).toBe(90_000);
  await expect(lengthOf(100_001)).rejects.toThrow('with `integrity` is read whole');
});

test('a streamed body does not follow a redirect that would send it again', async () => {
  const host = await startProbe({ network });
  const post = async (_ctx, url) =>
    (await fetch(url, { method: 'POST', body: new Blob(['a']).stream(), duplex: 'half' })).status;
  const via = (status) => inside(host, post, `${origins.granted}/redirect?status=${status}&to=/echo`);
  expect(await via(303)).toBe(200);
  await expect(via(307)).rejects.toThrow('cannot follow a redirect');
});

test('a stored value of a later format is refused, and stays as it is', async () => {
  const memory = memoryStorage();
  let format;
  const get = async (...args) =>
    (await memory.get(...args)).with(0, format ?? (await memory.get(...args))[0]);
  const storage = { ...memory, get };
  const host = await startProbe({ storage: true }, { storage });
  const read = () => inside(host, (ctx) => ctx.storage.get('key'));
  await inside(host, (ctx) => ctx.storage.set('key', 'kept'));
  format = 99;
  await expect(read()).rejects.toMatchObject({ code: 'VERSION_MISMATCH' });
  format = undefined;
  expect(await read()).toBe('kept');
});

test('a route that returns no Response is a 500, and its log says why', async () => {
  const host = await startProbe({ routes: ['*'] });
  await inside(host, (ctx) => {
    ctx.routes.register('/right', () => new Response());
    ctx.routes.register('/wrong', () => ({ status: 200 }));
  });
  const statusOf = async (path) => (await host.fetch(new Request(`http://app.test${path}`))).status;
  expect([await statusOf('/right'), await statusOf('/wrong')]).toEqual([200, 500]);
  expect(host.lines).toEqual([expect.stringContaining('must return a Response')]);
});

test("a plugin's command is not replaced by the application's, and a service for each plugin is only theirs", async () => {
  const host = await startProbe(
    { services: ['own'] },
    { providers: [{ provide: 'own', usePerPlugin: ({ name }) => name }] },
  );
  expect(() => host.commands.register('probe.run', Object)).toThrow('belongs to "probe"');
  expect(() => host.resolve('own')).toThrow('only a plugin can resolve it');
  expect(await inside(host, (ctx) => ctx.resolve('own'))).toBe('probe');
});

test('a subscriber that throws fails no call, and no other subscriber', async () => {
  const host = createHost();
  const heard = [];
  host.trace.subscribe(() => JSON.parse('{'));
  host.trace.subscribe(({ name }) => heard.push(name));
  host.commands.register('ping', () => 'pong');
  expect([await host.commands.run('ping'), heard]).toEqual(['pong', ['ping']]);
  expect(host.lines).toEqual([expect.stringContaining('A subscriber failed')]);
});

test.each([
  [{ type: 'button', children: ['a', 1] }, { type: 'button', children: { type: 'text' } }, 'must be text'],
  [
    { type: 'select', label: 'a', options: ['a'] },
    { type: 'select', label: 'a', options: { length: 1e9 } },
    'must be a list',
  ],
])('a view may be %j, and not %j', async (right, wrong, message) => {
  const host = await startProbe({ views: ['*'] });
  await inside(host, (ctx) => void ctx.views.register('Panel', ({ tree }) => tree));
  const render = (tree) => host.views.list('Panel')[0].render({ tree });
  await expect(render(right)).resolves.toMatchObject({ type: right.type });
  await expect(render(wrong)).rejects.toThrow(message);
});

test.each([
  [() => new Host({ sandboxes: [] }), 'at least one sandbox'],
  [() => new Host([{ useValue: 1 }]), 'needs `provide`'],
  [() => new Host([{ provide: 'a', useVaule: 1 }]), 'needs `useValue`'],
  [() => new Host([1, 2].map((useValue) => ({ provide: 'a', useValue }))), 'provided twice'],
  [() => nodeSandbox({ isolation: 'processes' }), "'shared' or 'process'"],
  [() => nodeSandbox({ runnerMemoryMb: Number.NaN }), 'positive numbers'],
])('%s is refused', (attempt, message) => {
  expect(attempt).toThrow(message);
});
