// The host's guards on a plugin's WebSockets.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { Host } from 'alcove';
import { nodeSandbox } from 'alcove/node';
import { testPlugin } from 'alcove/testing';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { inside, plugin, pluginPath, probe, start } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const sandboxes = [nodeSandbox()];
afterAll(sandboxes[0].retain());

async function listen(server) {
  const connections = [];
  server.on('connection', (connection) => connections.push(connection.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const connection of connections) connection.destroy();
  });
  return { url: `ws://127.0.0.1:${server.address().port}`, connections };
}

function serve(onSocket = () => {}, options = {}) {
  const server = http.createServer((_request, response) => response.end());
  new WebSocketServer({ server, ...options }).on('connection', (socket, request) =>
    onSocket(
      socket.on('error', () => {}),
      request,
    ),
  );
  return listen(server);
}

/** The probe and the forger request every WebSocket, and are granted `network`. */
function startWith(network, options) {
  const capabilities = { network: ['ws://*:*', '*'] };
  const forger = probe({ name: 'forger', baseUrl: pluginPath('forger'), capabilities });
  return start([probe({ capabilities }), forger], { grant: { network }, sandboxes, ...options });
}

const forge = (host, verb, ...args) => host.commands.run('forger.send', verb, JSON.stringify(args));

/** Resolves to `open`, or to the error's code and message. */
const attempt = (_ctx, url) =>
  new Promise((resolve) => {
    globalThis.socket = new WebSocket(url);
    globalThis.socket.onopen = () => resolve('open');
    globalThis.socket.onerror = ({ error }) => resolve(`${error.code ?? error.name}: ${error.message}`);
  });

test('only a ws entry grants a WebSocket, it grants nothing else, and a refusal is audited', async () => {
  const { url, connections } = await serve();
  const page = url.replace('ws', 'http');
  const status = (_ctx, url) =>
    fetch(url).then(
      ({ status }) => status,
      ({ code }) => code,
    );
  const host = await startWith([url]);
  expect(await inside(host, attempt, url)).toBe('open');
  expect([await inside(host, status, page), await inside(host, status, url)]).toEqual(
    Array(2).fill('ORIGIN_DENIED'),
  );
  expect(await inside(host, attempt, url.replace('//', '//me:secret@'))).toMatch(
    /^ORIGIN_DENIED.*credentials/,
  );

  const other = await startWith([page, '*', url.replace('ws', 'wss')]);
  const refusals = [];
  other.hooks.on('plugin:refused', (event) => void refusals.push(event));
  expect(await inside(other, attempt, url)).toMatch(/^ORIGIN_DENIED.*may not connect to.*`wss:` entry/);
  await expect(forge(other, 'socketOpen', 1, page, [])).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  expect(refusals[0]).toMatchObject({ plugin: 'probe', capability: 'network', target: `${url}/` });
  expect(connections).toHaveLength(1);
  expect(await inside(other, status, page)).toBe(200);
  for (const options of [{ grant: { imports: [url] } }, { trustedOrigins: [url] }])
    expect(() => new Host(options)).toThrow(/origin/);
});

test('a private address is reached only as fetch reaches it, and no redirect is followed', async () => {
  const { url, connections } = await serve();
  const byName = url.replace('127.0.0.1', 'localhost');
  const named = await startWith(['ws://*:*'], { privateHosts: ['localhost'] });
  expect(await inside(named, attempt, byName)).toBe('open');
  const redirector = await listen(
    http.createServer((_request, response) =>
      response.writeHead(302, { location: url.replace('ws', 'http') }).end(),
    ),
  );
  const host = await startWith(['ws://*:*', redirector.url]);
  for (const target of [url, byName])
    expect(await inside(host, attempt, target)).toMatch(/^ORIGIN_DENIED.*not a public one/);
  expect(await inside(host, attempt, redirector.url)).toBe(
    'TypeError: WebSocket failed: the server answered 302',
  );
  expect(connections).toHaveLength(1);
});

test("it takes Node's proxy, and private addresses stay refused", async () => {
  const { url } = await serve();
  const asked = [];
  const relay = (request, connection) => {
    const upstream = net.connect(new URL(url).port, '127.0.0.1').on('error', () => {});
    asked.push(request.headers.host);
    if (request.method === 'CONNECT') connection.write('HTTP/1.1 200 OK\r\n\r\n');
    else
      upstream.write(
        `GET / HTTP/1.1\r\n${Object.entries(request.headers)
          .map(([name, value]) => `${name}: ${value}\r\n`)
          .join('')}\r\n`,
      );
    connection.pipe(upstream).pipe(connection);
  };
  const proxy = await listen(http.createServer().on('connect', relay).on('upgrade', relay));
  onTestFinished(http.setGlobalProxyFromEnv({ HTTP_PROXY: proxy.url.replace('ws', 'http') }));
  const host = await startWith([url, 'ws://*:*']);
  expect(await inside(host, attempt, url)).toBe('open');
  expect(await inside(host, attempt, url.replace('127.0.0.1', 'localhost'))).toMatch(/not a public one/);
  expect(asked).toEqual([new URL(url).host]);
});

test('a plugin has at most `limits.sockets`, and one that has closed or failed frees its place', async () => {
  const { url } = await serve();
  const silent = await listen(net.createServer());
  const host = await startWith([url, silent.url], { limits: { sockets: 2 } });
  const closeEarly = (_ctx, url) =>
    new Promise((resolve) => {
      const events = [];
      const socket = new WebSocket(url);
      socket.onerror = () => events.push('error');
      socket.onclose = ({ code }) => resolve([...events, code]);
      socket.close();
    });
  expect(await inside(host, closeEarly, silent.url)).toEqual(['error', 1006]);
  expect([await inside(host, attempt, url), await inside(host, attempt, url)]).toEqual(['open', 'open']);
  await inside(host, () => void Object.assign(globalThis, { second: globalThis.socket }));
  expect(await inside(host, attempt, url)).toMatch(/^LIMIT_EXCEEDED.*limits.sockets/);
  await inside(
    host,
    () => new Promise((resolve) => Object.assign(second, { onclose: () => resolve() }).close()),
  );
  expect(await inside(host, attempt, url)).toBe('open');
});

test('a message past `limits.messageBytes` fails the socket, either way, and compression is not accepted', async () => {
  const codes = [];
  const { url } = await serve(
    (socket) =>
      socket
        .on('message', (text) => socket.send('x'.repeat(Number(text))))
        .on('close', (code) => codes.push(code)),
    { perMessageDeflate: true },
  );
  const host = await startWith([url, 'ws://127.0.0.1:*'], { limits: { messageBytes: 10_000 } });
  const ask = (_ctx, url, size, padding = 0) =>
    new Promise((resolve) => {
      const socket = new WebSocket(url);
      socket.onopen = () => socket.send(`${size}`.padEnd(padding));
      socket.onmessage = ({ data }) => resolve(data.length);
      socket.onerror = ({ message }) => resolve(message);
    });
  expect(await inside(host, ask, url, 9900, 9900)).toBe(9900);
  expect(await inside(host, ask, url, 10_001)).toContain('limits.messageBytes');
  await expect.poll(() => codes).toEqual([1009]);
  expect(await inside(host, ask, url, 1, 10_001)).toContain('limits.messageBytes');
  await expect.poll(() => codes).toHaveLength(2);

  const server = http.createServer();
  new WebSocketServer({ server }).on('headers', (lines) =>
    lines.push('Sec-WebSocket-Extensions: permessage-deflate'),
  );
  expect(await inside(host, attempt, (await listen(server)).url)).toContain('handshake is not valid');
});

const COUNT = 300;
const SIZE = 60_000;
const SMALL_LIMIT = { limits: { messageBytes: 100_000 } };

test('a fast server is held back for a slow plugin, which loses nothing', async () => {
  const { url } = await serve((socket) => {
    for (let index = 0; index < COUNT; index++) socket.send(`${index}`.padEnd(SIZE));
    socket.close(4001, 'all sent');
  });
  const readSlowly = (_ctx, url) =>
    new Promise((resolve) => {
      const numbers = [];
      const socket = new WebSocket(url);
      socket.onmessage = ({ data }) => {
        numbers.push(Number(data));
        if (numbers.length === 1) for (const end = Date.now() + 300; Date.now() < end; );
      };
      socket.onclose = ({ code, reason }) => resolve([numbers, code, reason]);
    });
  expect(await inside(await startWith([url], SMALL_LIMIT), readSlowly, url)).toEqual([
    [...Array(COUNT).keys()],
    4001,
    'all sent',
  ]);
});

test('what a slow server has not taken waits in the sandbox, and cannot be piled up on the host', async () => {
  const [peers, numbers] = [[], []];
  const { url } = await serve((socket) => {
    peers.push(socket.on('message', (text) => numbers.push(Number(text))));
    socket.pause();
  });
  const host = await startWith([url], SMALL_LIMIT);
  await inside(host, attempt, url);
  const flood = (_ctx, count, size) => {
    for (let index = 0; index < count; index++) socket.send(`${index}`.padEnd(size));
    globalThis.closed = new Promise((resolve) =>
      socket.addEventListener('close', ({ code }) => resolve(code)),
    );
    socket.close(1000);
    return socket.bufferedAmount;
  };
  expect(await inside(host, flood, COUNT, SIZE)).toBe(COUNT * SIZE);

  await forge(host, 'socketOpen', 1, url, []);
  const sends = Array.from({ length: COUNT }, () => forge(host, 'socketSend', 1, 'x'.repeat(SIZE)));
  await expect(forge(host, 'socketRead', 1)).rejects.toThrow('that wait to be sent');
  await Promise.all(sends);

  peers[0].resume();
  expect(await inside(host, async () => [await closed, socket.bufferedAmount])).toEqual([1000, 0]);
  expect(numbers).toEqual([...Array(COUNT).keys()]);
});

test.each([
  ['socketOpen', (url) => [1, url, []]],
  ['socketOpen', (url) => [2, url, [0, 'a\r\nb']]],
  ['socketSend', () => [1, {}]],
  ['socketClose', () => [1, 1001, '']],
  ['socketClose', () => [1, 1000, 'x'.repeat(124)]],
])('a malformed %s ends the sandbox, and its sockets', async (verb, args) => {
  const { url, connections } = await serve();
  const host = await startWith([url], { limits: { restarts: 0 } });
  await forge(host, 'socketOpen', 1, url, []);
  await expect(forge(host, verb, ...args(url))).rejects.toMatchObject({ code: 'PLUGIN_CRASHED' });
  await expect.poll(() => connections.map(({ destroyed }) => destroyed)).toEqual([true]);
});

test('the test kit and the command line know ws entries', async () => {
  const { url } = await serve();
  const network = [url, 'wss://feed.example.com', 'https://api.example.com'];
  const folder = await plugin(
    { name: 'feed', capabilities: { network } },
    `export const initialize = (ctx) => ctx.commands.register('open', () => (${attempt})(ctx, '${url}'));`,
  );
  await using tested = await testPlugin(folder, { grant: { network }, sandboxes });
  await tested.run('open');
  expect(tested.unused()).toEqual(network.slice(1).map((origin) => `network:${origin}`));
  const [checked, allowed, all] = await Promise.all([
    alcove(['check', folder]),
    alcove(['run', folder, 'open', '--allow', `network=${url}`]),
    alcove(['run', folder, 'open', '--allow-all']),
  ]);
  expect(checked.stdout).toContain(`asks to keep a connection open to ${url}, wss://feed.example.com\n`);
  expect(allowed.stdout).toBe('open\n');
  expect(all.stdout).toContain('not a public one');
});
