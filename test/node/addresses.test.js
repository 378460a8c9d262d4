import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { attempt, hits, inside, origins, probe, start, startProbe, uniqueId } from '../harness/index.js';

const { port } = new URL(origins.granted);
const status = async (_ctx, url) => (await fetch(url)).status;
const DENIED = { code: 'ORIGIN_DENIED', message: expect.stringContaining('not a public one') };

const withGrant = (network, options) =>
  start([probe({ capabilities: { network: [origins.granted, '*'] } })], { grant: { network }, ...options });

test('a loopback server is reached only when the grant spells out its address, or privateHosts has its name', async () => {
  const byName = `http://localhost:${port}`;
  await expect(inside(await withGrant([origins.granted]), status, `${origins.granted}/echo`)).resolves.toBe(
    200,
  );
  await expect(inside(await withGrant(['http://localhost:*']), status, `${byName}/echo`)).resolves.toBe(200);
  await expect(
    inside(await withGrant(['*'], { privateHosts: ['localhost'] }), status, `${byName}/echo`),
  ).resolves.toBe(200);

  const id = uniqueId();
  const host = await withGrant(['*', 'http://*:*']);
  // The name is refused for what it resolves to; the others are spellings of the server's own address.
  for (const name of ['localhost', '127.0.0.1', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]']) {
    await expect(inside(host, status, `http://${name}:${port}/echo?id=${id}`)).rejects.toMatchObject(DENIED);
  }
  const child = host.createChildHost({ grant: { network: [origins.granted] } });
  await child.bootstrap('all');
  await expect(inside(child, status, `${origins.granted}/echo?id=${id}`)).rejects.toMatchObject(DENIED);
  expect(await hits(id)).toEqual([]);
});

test.each(['https', 'wss'])(
  'over %s too, a name that resolves to loopback is not connected to',
  async (scheme) => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());
    const url = `${scheme}://localhost:${server.address().port}`;
    const connect = (_ctx, url) =>
      url.startsWith('wss')
        ? new Promise((resolve) =>
            new WebSocket(url).addEventListener('error', ({ error }) => resolve(error.message)),
          )
        : fetch(url).catch(({ message }) => message);
    await inside(await startProbe({ network: [url] }), connect, url);
    expect(connections).toBe(1);
    const host = await startProbe({ network: [`${scheme}://*:*`] });
    expect(await inside(host, connect, url)).toContain('not a public one');
    expect(connections).toBe(1);
  },
);

test('a redirect to a private address is refused, and credentials do not follow one to another origin', async () => {
  const id = uniqueId();
  const via = (to, code = 302) => `${origins.granted}/redirect?status=${code}&to=${encodeURIComponent(to)}`;
  await expect(
    inside(await withGrant([origins.granted, '*']), status, via(`${origins.other}/echo?id=${id}`)),
  ).rejects.toMatchObject(DENIED);
  expect(await hits(id)).toEqual([]);

  const post = async (_ctx, url) =>
    (await fetch(url, { method: 'POST', body: 'kept', headers: { authorization: 'mine' } })).json();
  const host = await withGrant([origins.granted, origins.other]);
  await expect(inside(host, post, via('/echo', 307))).resolves.toMatchObject({
    method: 'POST',
    body: 'kept',
    headers: { authorization: 'mine' },
  });
  const moved = await inside(host, post, via(`${origins.other}/echo`));
  expect([moved.method, moved.body, moved.headers.authorization]).toEqual(['GET', '', undefined]);
});

test('imports and plugin sources are held to the same rule', async () => {
  const id = uniqueId();
  const host = await start([probe({ capabilities: { imports: ['*'] } })], { grant: { imports: ['*'] } });
  await expect(
    inside(host, '(_ctx, url) => load(url)', `${origins.granted}/x.js?id=${id}`),
  ).rejects.toMatchObject(DENIED);
  expect(
    (await attempt([`${origins.granted}/plugin.json?id=${id}`], { trustedOrigins: ['*'] })).failed,
  ).toMatchObject([{ error: DENIED }]);
  expect(await hits(id)).toEqual([]);
});
