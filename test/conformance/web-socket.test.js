import { expect, onTestFinished, test } from 'vitest';
import {
  browser,
  hits,
  inside,
  origins,
  pluginPath,
  probe,
  sandbox,
  start,
  startProbe,
  uniqueId,
} from '../harness/index.js';

/** The servers under the page's own host name, and under another. */
const pageHost = globalThis.location?.hostname ?? 'localhost';
const at = (hostname, origin) => `ws://${hostname}:${new URL(origin).port}`;
const otherHost = pageHost === 'localhost' ? '127.0.0.1' : 'localhost';
const [granted, other] = [origins.granted, origins.other].map((origin) => at(otherHost, origin));

/** Resolves to `open`, or to the code of the error. */
const attempt = (_ctx, url) =>
  new Promise((resolve) => {
    const socket = new WebSocket(url);
    socket.onopen = () => resolve('open');
    socket.onerror = ({ error }) => resolve(error.code ?? error.message);
  });

test('a WebSocket behaves as the standard one does', async () => {
  const converse = async (_ctx, url) => {
    const thrown = (action) => {
      try {
        action();
      } catch (error) {
        return error.name;
      }
    };
    const seen = [[], ['ftp://a'], [`${url}#`], [url, ['a', 'a']], [url, 'a b']].map((args) =>
      thrown(() => new WebSocket(...args)),
    );
    const socket = new WebSocket(url.replace('ws', 'http'), ['one', 'two']);
    const next = (type) => new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));
    seen.push(`${socket}`, socket.url, socket.readyState, socket.binaryType, socket.onopen, WebSocket.CLOSED);
    seen.push(
      ...[() => socket.send(''), () => socket.close(1001), () => socket.close(1000, 'é'.repeat(62))].map(
        thrown,
      ),
    );
    await next('open');
    const bytes = new Uint8Array([1, 2, 3]);
    for (const message of [new Blob(['blob']), 'é😀', bytes.subarray(1), 7]) socket.send(message);
    bytes.fill(0);
    seen.push(socket.protocol, socket.readyState, socket.bufferedAmount);
    const blob = (await next('message')).data;
    socket.binaryType = 'arraybuffer';
    const { data, origin } = await next('message');
    seen.push(data, origin, [...new Uint8Array((await next('message')).data)], (await next('message')).data);
    seen.push(await blob.text());
    socket.close(4000, 'done');
    seen.push(socket.readyState);
    const closed = await new Promise((resolve) => Object.assign(socket, { onclose: resolve }));
    return [
      ...seen,
      closed instanceof CloseEvent,
      closed.code,
      closed.reason,
      closed.wasClean,
      socket.readyState,
    ];
  };
  expect(await inside(await startProbe({ network: [granted] }), converse, granted)).toEqual([
    ...['TypeError', 'SyntaxError', 'SyntaxError', 'SyntaxError', 'SyntaxError'],
    ...['[object WebSocket]', `${granted}/`, 0, 'blob', null, 3],
    ...['InvalidStateError', 'InvalidAccessError', 'SyntaxError'],
    ...['two', 1, 13, 'é😀', granted, [2, 3], '7', 'blob'],
    ...[2, true, 4000, 'done', true, 3],
  ]);
});

test('it reaches a granted origin and no other, and ends with the sandbox', async () => {
  const [allowed, refused] = [uniqueId(), uniqueId()];
  const host = await startProbe({ network: [granted, other.replace('ws', 'http'), '*'] });
  await expect(inside(host, attempt, `${granted}/?id=${allowed}`)).resolves.toBe('open');
  await expect(inside(host, attempt, `${other}/?id=${refused}`)).resolves.toBe('ORIGIN_DENIED');
  expect([await hits(allowed), await hits(refused)]).toMatchObject([[{ closed: false }], []]);
  await host.unloadPlugin('probe');
  await expect.poll(() => hits(allowed)).toMatchObject([{ closed: true }]);
});

test.runIf(sandbox === 'worker')("a handshake does not carry the cookies of the page's site", async () => {
  const own = at(pageHost, origins.granted);
  const [ofPage, ofPlugin] = [uniqueId(), uniqueId()];
  const setCookie = (cookie) => Reflect.set(document, 'cookie', cookie);
  setCookie('login=secret; path=/');
  onTestFinished(() => setCookie('login=; path=/; max-age=0'));
  // Chromium stores a cookie after its setter has returned, and a handshake can come first. Reading waits for it.
  expect(document.cookie).toContain('login=secret');
  await attempt(undefined, `${own}/?id=${ofPage}`);
  expect((await hits(ofPage))[0].headers.cookie).toContain('login=secret');
  const openMany = async (_ctx, url, count) => {
    const outcomes = new Set();
    for (let left = count; left > 0; left--)
      await new Promise((resolve) => {
        const socket = new WebSocket(url);
        socket.onopen = () => outcomes.add('open') && socket.close();
        socket.onerror = ({ error }) => outcomes.add(error.code ?? error.message);
        socket.onclose = resolve;
      });
    return [...outcomes];
  };
  // If a handshake can overtake its frame's loading, a few in a hundred do: those fail, or have the cookies.
  const count = 200;
  const host = await startProbe({ network: [own] });
  const outcomes = await inside(host, openMany, `${own}/?id=${ofPlugin}`, count);
  const cookies = (await hits(ofPlugin)).map(({ headers }) => headers.cookie);
  const canOmit = browser === 'chromium' || 'credentialless' in HTMLIFrameElement.prototype;
  expect([outcomes, cookies]).toEqual(
    canOmit ? [['open'], Array(count).fill(undefined)] : [['ORIGIN_DENIED'], []],
  );
});

test.runIf(sandbox === 'worker')(
  'a browser cannot hold a server back, so what waits for a plugin is bounded',
  async () => {
    const capabilities = { network: [granted] };
    const forger = probe({ name: 'forger', baseUrl: pluginPath('forger'), capabilities });
    const host = await start([forger], { grant: capabilities, limits: { messageBytes: 100_000 } });
    // The guest's own class would read on.
    const open = (socket, query) =>
      host.commands.run('forger.send', 'socketOpen', JSON.stringify([socket, `${granted}/?${query}`, []]));
    const read = (socket) => host.commands.run('forger.send', 'socketRead', `[${socket}]`);
    await open(1, 'flood=1&bytes=99000');
    expect((await read(1))[0].byteLength).toBe(99_000);
    await open(2, 'flood=1&bytes=100001');
    await expect(read(2)).rejects.toThrow('The server sent a message larger');
    const id = uniqueId();
    await open(3, `flood=100&bytes=99000&id=${id}`);
    await expect.poll(() => hits(id)).toMatchObject([{ closed: true }]);
    await expect(read(3)).rejects.toThrow('that the plugin has not read');
  },
);
