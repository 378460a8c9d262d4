// The loopback servers that tests talk to. Each is an origin of its own, and all behave alike.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { WebSocketServer } from 'ws';

const ROOT = new URL('../../', import.meta.url);
const TYPES = { js: 'text/javascript', json: 'application/json', html: 'text/html', css: 'text/css' };

/** Files that tests have put here, and the requests for each `?id=`, which tests count. */
const files = new Map();
const hits = new Map();

async function answer(request, response) {
  const url = new URL(request.url, 'http://loopback');
  const path = decodeURIComponent(url.pathname);
  const body = await buffer(request);
  const json = (value) => response.setHeader('content-type', TYPES.json).end(JSON.stringify(value));
  const id = url.searchParams.get('id');
  const hit = { method: request.method, headers: request.headers, body: body.toString(), closed: false };
  if (id && path !== '/hits') hits.set(id, [...(hits.get(id) ?? []), hit]);
  response.on('close', () => Object.assign(hit, { closed: true }));
  response.setHeader('access-control-allow-origin', request.headers.origin ?? '*');
  for (const name of ['allow-methods', 'expose-headers']) response.setHeader(`access-control-${name}`, '*');
  // `*` alone does not stand for `Authorization`.
  response.setHeader('access-control-allow-headers', '*, authorization');
  response.setHeader('access-control-allow-credentials', 'true');

  if (request.method === 'OPTIONS') return response.end();
  if (path === '/hits') return json(hits.get(id) ?? []);
  if (path.startsWith('/libraries/'))
    return json(await (await import('./libraries.js')).library(path.slice(11), request.headers.host));
  if (path === '/react-views') return response.end(await (await import('./libraries.js')).reactViews());
  if (path === '/echo')
    return response.setHeader('set-cookie', 'from=server').setHeader('x-reply', 'yes') && json(hit);
  if (path === '/reflect') {
    // As an API that repeats a credential. A cache may keep the answer.
    const key = request.headers.authorization ?? 'none';
    const location = url.searchParams.get('to')?.concat(encodeURIComponent(key));
    const headers = { 'x-key': key, 'cache-control': 'max-age=600', ...(location && { location }) };
    return response
      .writeHead(location ? 302 : 200, `Key ${key}`, headers)
      .end(`Your key: ${key.split(' ').pop()}.`);
  }
  if (path === '/redirect')
    return response
      .writeHead(Number(url.searchParams.get('status') ?? 302), { location: url.searchParams.get('to') })
      .end();
  if (path === '/endless')
    return response
      .writeHead(200, { 'content-type': 'application/octet-stream' })
      .write(`first${url.searchParams.get('more') ?? ''}`);
  if (request.method === 'PUT')
    return (
      files.set(path, { body, headers: JSON.parse(url.searchParams.get('headers') ?? '{}') }) &&
      response.end()
    );

  const served = /^\/(test-plugins|dist)\//.test(url.pathname) && !path.includes('..');
  const file =
    files.get(path) ??
    (served &&
      (await readFile(fileURLToPath(new URL(`.${url.pathname}`, ROOT))).then(
        (bytes) => ({ body: bytes }),
        () => {},
      )));
  if (!file) return response.writeHead(404).end();
  const status = file.headers?.location ? 302 : 200;
  return response
    .writeHead(status, {
      'content-type': TYPES[path.split('.').pop()] ?? 'application/octet-stream',
      ...file.headers,
    })
    .end(file.body);
}

const sockets = new WebSocketServer({ noServer: true, handleProtocols: (offered) => [...offered].at(-1) });

/** A WebSocket echoes. With `?flood=`, it first sends that many messages of `?bytes=` each. */
function upgrade(request, connection, head) {
  const { searchParams } = new URL(request.url, 'http://loopback');
  const id = searchParams.get('id');
  const hit = { method: request.method, headers: request.headers, closed: false };
  if (id) hits.set(id, [...(hits.get(id) ?? []), hit]);
  sockets.handleUpgrade(request, connection, head, (socket) => {
    socket.on('error', () => {});
    socket.on('close', () => Object.assign(hit, { closed: true }));
    socket.on('message', (data, binary) => socket.send(data, { binary }));
    for (let left = Number(searchParams.get('flood')); left > 0; left--)
      socket.send(Buffer.alloc(Number(searchParams.get('bytes'))));
  });
}

export default async function setup({ provide }) {
  const servers = {};
  for (const name of ['plugins', 'granted', 'other']) {
    servers[name] = createServer((request, response) =>
      answer(request, response).catch(() => response.destroy()),
    );
    servers[name].on('upgrade', upgrade);
    await new Promise((resolve) => servers[name].listen(0, '127.0.0.1', resolve));
  }
  provide(
    'origins',
    Object.fromEntries(
      Object.entries(servers).map(([name, server]) => [name, `http://127.0.0.1:${server.address().port}`]),
    ),
  );
  return () => {
    for (const socket of sockets.clients) socket.terminate();
    for (const server of Object.values(servers)) server.close().closeAllConnections();
  };
}
