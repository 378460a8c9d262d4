// A plugin's fetch beside Node's own.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { inside, insideOf, origins, probe, start, startProbe } from '../harness/index.js';
import { node } from '../harness/processes.js';

async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Answers `/?head=…` with that status line and those headers, in UTF-8, and anything else with the request. */
const rawServer = () =>
  http.createServer(async (request, { socket }) => {
    const { method, url, headers } = request;
    const sent = Buffer.concat(await request.toArray()).toString();
    const kept = Object.entries(headers).filter(([name]) => /^(content-|cache-control|pragma)/.test(name));
    const head = new URL(url, 'http://a').searchParams.get('head');
    const body = head ? 'body' : JSON.stringify([method, url, kept.sort(), sent]);
    socket.end(`HTTP/1.1 ${head ?? '200 OK'}\r\nconnection: close\r\n\r\n${body}`);
  });

test("it gives what Node's gives", async () => {
  const origin = await listen(rawServer());
  const host = await startProbe({ network: [origin] });
  const outcome = async (_ctx, url, init) => {
    try {
      const response = (await fetch(url, init)).clone();
      const { status, statusText, ok, redirected, type } = response;
      return [status, statusText, ok, redirected, type, response.url, await response.text()];
    } catch (error) {
      return [error.name];
    }
  };
  const headers = { 'content-type': 'a/b', 'content-language': 'en', 'content-digest': 'kept' };
  const post = { method: 'POST', body: 'sent', headers };
  const cases = [
    ['999 Request denied'],
    ['600 '],
    ['404 Не найдено'],
    ['200 très bien'],
    ['205 Reset'],
    ['302 Found\r\nlocation: /é/日本?q=ü'],
    // With a body, Node 26 fails to read it.
    ['302 Found', { method: 'HEAD' }],
    ['302 Found', { redirect: 'error' }],
    ['302 Found\r\nlocation: /to', { redirect: 'manual' }],
    ...[301, 302, 303, 307, 308].map((status) => [`${status} Moved\r\nlocation: /to`, post]),
    ['303 Other\r\nlocation: /to', { headers }],
    ['302 Found\r\nlocation: /to', { ...post, method: 'PUT' }],
    ['302 Found\r\nlocation: /to', { cache: 'no-store' }],
    ['204 None', { integrity: 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=' }],
    ['200 OK\r\ncontent-length: 99'],
  ];
  for (const [head, init] of cases) {
    const url = `${origin}/?head=${encodeURIComponent(head)}`;
    expect(await inside(host, outcome, url, init), head).toEqual(await outcome(undefined, url, init));
  }
});

test("the plugin's own cookies and referrer go where Node's do", async () => {
  const server = () =>
    http.createServer(({ url, headers }, response) => {
      const to = new URL(url, 'http://a').searchParams.get('to');
      response.writeHead(to ? 302 : 200, {
        'set-cookie': ['a=1; HttpOnly', 'b=2'],
        ...(to && { location: to }),
      });
      response.end(JSON.stringify([headers.cookie, headers.referer]));
    });
  const [first, second] = [await listen(server()), await listen(server())];
  const host = await startProbe({ network: [first, second] });
  const outcome = async (_ctx, url, init) => {
    const response = await fetch(url, init);
    return [response.headers.getSetCookie(), ...(await response.json())];
  };
  const headers = { Cookie: 'sid=abc', referer: `${first}/page` };
  expect(await inside(host, outcome, first, { headers })).toEqual([
    ['a=1; HttpOnly', 'b=2'],
    'sid=abc',
    headers.referer,
  ]);
  for (const url of [first, `${first}/?to=/`, `${first}/?to=${second}`])
    for (const init of [{ headers }, {}, { referrer: `${first}/page` }])
      expect(await inside(host, outcome, url, init), url).toEqual(await outcome(undefined, url, init));
});

test("a failure has Node's code, and nothing of the host's sockets", async () => {
  const answers = {
    '/': '',
    '/cut': 'HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nx',
    '/chunk': 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n',
    '/gzip': 'HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\ncontent-length: 9\r\n\r\nnot a zip',
  };
  const origin = await listen(
    net.createServer((socket) =>
      socket.once('data', (bytes) => socket.end(answers[String(bytes).split(' ')[1]])),
    ),
  );
  const host = await startProbe({ network: [origin] });
  const failure = (_ctx, url) =>
    fetch(url)
      .then((response) => response.text())
      .catch(({ name, cause }) => [name, { ...cause }]);
  for (const path of ['/', '/cut'])
    expect(await inside(host, failure, origin + path)).toEqual(['TypeError', { code: 'UND_ERR_SOCKET' }]);
  for (const path of ['/chunk', '/gzip'])
    expect((await inside(host, failure, origin + path))[0]).toBe('TypeError');
});

test("one plugin's open responses hold up its own requests to that origin, and nobody else's", async () => {
  let open = 0;
  const origin = await listen(
    http.createServer(({ url }, response) =>
      url === '/open' ? response.write(`${++open}`) : response.end('hello'),
    ),
  );
  const capabilities = { network: [origin] };
  const host = await start([probe({ capabilities }), probe({ name: 'other', capabilities })], {
    grant: capabilities,
  });
  const hold = (_ctx, url) => {
    globalThis.held = Array.from({ length: 140 }, () => fetch(url).catch(() => {}));
  };
  await inside(host, hold, `${origin}/open`);
  await expect.poll(() => open).toBe(128);
  const tenant = host.createChildHost();
  await tenant.bootstrap(['probe']);
  const read = async (_ctx, url) => (await fetch(url)).text();
  expect([await insideOf(host, 'other', read, origin), await inside(tenant, read, origin), open]).toEqual([
    'hello',
    'hello',
    128,
  ]);
});

test("requests take the proxy when Node's do, and private addresses stay refused", async () => {
  const [granted, direct] = [origins.granted, origins.other].map((origin) => new URL(origin));
  const asked = [];
  const server = http.createServer((request, response) => {
    asked.push(new URL(request.url).host);
    response.end();
  });
  server.on('connect', ({ url }, socket) => {
    asked.push(url);
    socket
      .once('data', () => socket.end('HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n'))
      .write('HTTP/1.1 200 OK\r\n\r\n');
  });
  const settings = { HTTP_PROXY: await listen(server), NO_PROXY: direct.host };
  const network = [granted.origin, direct.origin, '*'];
  const urls = [granted.origin, direct.origin, `http://localhost:${granted.port}`, origins.plugins];
  const run = async (env, flags = [], first = '') => {
    const script = `import { Host } from 'alcove';
      import http from 'node:http';
      ${first};
      const host = new Host({ grant: { network: ${JSON.stringify(network)} } });
      await host.loadPlugins([${JSON.stringify(probe({ capabilities: { network } }))}]);
      await host.bootstrapAllAtRoot();
      for (const url of ${JSON.stringify(urls)})
        console.log(await host.commands.run('probe.run', '(_, url) => fetch(url).then((r) => r.status)', url + '/echo').catch((error) => error.code));
      await fetch('${granted.origin}/echo');
      await host.shutdown();`;
    const { stdout } = await node([...flags, '--input-type=module', '-e', script], { env });
    expect(stdout.trim().split('\n')).toEqual(['200', '200', 'ORIGIN_DENIED', 'ORIGIN_DENIED']);
    return asked.splice(0);
  };
  // The second is the application's own request.
  const twice = [granted.host, granted.host];
  expect(await run(settings)).toEqual([]);
  expect(await run({ ...settings, NODE_USE_ENV_PROXY: '1' })).toEqual(twice);
  expect(await run(settings, ['--use-env-proxy'])).toEqual(twice);
  expect(await run({}, [], `http.setGlobalProxyFromEnv(${JSON.stringify(settings)})`)).toEqual(twice);
});
