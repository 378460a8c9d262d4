// What the host holds for a sandbox is bounded, and ends with it.
import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { inside, probe, sleep, startProbe } from '../harness/index.js';
import { node } from '../harness/processes.js';

/** A server that would keep each connection for ten minutes. `open` holds them. */
async function listen(answer) {
  const open = new Set();
  const server = http.createServer({ keepAliveTimeout: 600_000 }, answer);
  server.on('connection', (socket) => open.add(socket.on('close', () => open.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${server.address().port}`, open };
}

test('idle connections close with their tenant, their snippet and their run of a plugin', async () => {
  const { origin, open } = await listen((_request, response) =>
    response.setHeader('content-type', 'text/javascript').end('export default 1'),
  );
  const capabilities = { network: [origin], imports: [origin] };
  const host = await startProbe(capabilities);
  const tenant = host.createChildHost();
  await tenant.bootstrap();
  const read = async (_ctx, url) => (await fetch(url)).text();
  await Promise.all([inside(host, read, origin), inside(tenant, read, origin)]);
  expect(open.size).toBe(2);
  await host.evaluate(`await import('${origin}/a.js'); await (await fetch('${origin}')).text()`, {
    capabilities,
  });
  await tenant.shutdown();
  await expect.poll(() => open.size).toBe(1);
  await host.reloadPlugin('probe');
  await expect.poll(() => open.size).toBe(0);
});

test('a plugin may await more responses than it has connections before it reads any', async () => {
  const page = Buffer.alloc(512 * 1024, 'a');
  const { origin } = await listen((_request, response) => response.end(page));
  const host = await startProbe({ network: [origin] });
  const readAll = async (_ctx, url) => {
    const sizes = new Set();
    for (const response of await Promise.all(Array.from({ length: 135 }, () => fetch(url))))
      sizes.add((await response.arrayBuffer()).byteLength);
    return [...sizes];
  };
  expect(await inside(host, readAll, origin)).toEqual([page.length]);
});

test('a large body has its length, survives a redirect, and is not kept while its response is unread', async () => {
  const { origin } = await listen(async (request, response) => {
    const { length } = Buffer.concat(await request.toArray());
    if (request.url === '/moved') return response.writeHead(307, { location: '/' }).end();
    response.writeHead(401, { received: `${length} ${request.headers['content-length']}` }).write('open');
  });
  const capabilities = { network: [origin] };
  const post = async (_ctx, url) => {
    globalThis.kept = await fetch(url, { method: 'POST', body: new Uint8Array(8e6) });
    return [globalThis.kept.status, globalThis.kept.headers.get('received')];
  };
  const script = `import { Host } from 'alcove';
    const host = new Host({ grant: ${JSON.stringify(capabilities)} });
    await host.loadPlugins([${JSON.stringify(probe({ capabilities }))}]);
    await host.bootstrapAllAtRoot();
    const answer = await host.commands.run('probe.run', ${JSON.stringify(String(post))}, '${origin}/moved');
    const held = () => (gc(), process.memoryUsage().arrayBuffers >= 8e6);
    for (let tries = 0; tries < 100 && held(); tries++) await new Promise((resolve) => setTimeout(resolve, 20));
    console.log(JSON.stringify([...answer, held()]));
    await host.shutdown();`;
  const { stdout } = await node(['--expose-gc', '--input-type=module', '-e', script]);
  expect(JSON.parse(stdout)).toEqual([401, '8000000 8000000', false]);
});

test('past the bytes that unanswered calls may hold, a call waits for room, and is refused if none comes', async () => {
  const waiting = [];
  const keep = () => new Promise((resolve) => waiting.push(resolve));
  const providers = [{ provide: 'slow', useValue: { keep } }];
  const host = await startProbe({ services: ['slow'] }, { providers, limits: { messageBytes: 2 ** 24 } });
  const send = (ctx) => {
    globalThis.bytes ??= new Uint8Array(2 ** 24 - 1000);
    return ctx.resolve('slow').keep(globalThis.bytes);
  };
  const calls = [];
  // 256 MiB and one message.
  while (calls.length < 17) {
    calls.push(inside(host, send));
    await expect.poll(() => waiting.length, { interval: 2 }).toBe(calls.length);
  }
  calls.push(inside(host, send));
  await sleep(200);
  expect(waiting).toHaveLength(17);
  waiting.pop()();
  await expect.poll(() => waiting.length).toBe(17);
  await expect(inside(host, send)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('Await some calls first'),
  });
  const provide = (ctx) => void ctx.provide({ provide: 'table', useValue: globalThis.bytes });
  await inside(host, provide);
  expect(host.lines).toEqual([expect.stringContaining('provide less data')]);
  expect(() => host.resolve('table')).toThrow('Neither the host nor a running plugin');
  for (const answer of waiting) answer();
  await Promise.all(calls);
  await inside(host, (ctx) => void ctx.provide({ provide: 'later', useValue: globalThis.bytes }));
  expect(host.resolve('later').length).toBe(2 ** 24 - 1000);
});
