import { createHash } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { hits, inside, origins, probe, start, startProbe, uniqueId } from '../../../test/harness/index.js';
import { withOutbound } from '../src/network/outbound.ts';

const granted = { network: [origins.granted] };
const ECHO = `${origins.granted}/echo`;
const pathOf = (request) => new URL(request.url).pathname;
const read = async (_ctx, url, init) => (await fetch(url, init)).text();

/** A probe whose host runs `host.handle` as its `outbound`. */
async function startWith(handle, options) {
  const outbound = (request, _sender, next) => host.handle(request, next);
  const host = await startProbe(granted, { outbound, ...options });
  return Object.assign(host, { handle });
}

test('it runs for each hop, and `redirect` and `integrity` hold for what it answers', async () => {
  const host = await startWith((request, next) => {
    if (pathOf(request) === '/refused') throw new Error('Not there.');
    return pathOf(request) === '/moved'
      ? Response.redirect(`${origins.granted}/text`)
      : pathOf(request) === '/text'
        ? new Response('text')
        : next(request);
  });
  const moved = `${origins.granted}/moved`;
  const integrity = (text) => `sha256-${createHash('sha256').update(text).digest('base64')}`;
  await expect(inside(host, read, `${origins.granted}/redirect?to=/text`)).resolves.toBe('text');
  await expect(inside(host, read, `${origins.granted}/redirect?to=/refused`)).rejects.toThrow('Not there.');
  await expect(inside(host, read, moved, { integrity: integrity('text') })).resolves.toBe('text');
  await expect(inside(host, read, moved, { integrity: integrity('other') })).rejects.toThrow('integrity');
  await expect(inside(host, read, moved, { redirect: 'manual' })).resolves.toBe('');
  await expect(inside(host, read, moved, { redirect: 'error' })).rejects.toThrow('was redirected');
  const caught = (_ctx, url) => fetch(url).catch((error) => error.stack);
  await expect(inside(host, caught, `${origins.granted}/refused`)).resolves.not.toContain('outbound');
});

test('its mistakes are named', async () => {
  const host = await startWith();
  const readFirst = async (message) => (await message.text()) && message;
  for (const [handle, message] of [
    [() => undefined, 'must return a Response'],
    [() => ({ status: 200, headers: new Headers() }), 'must return a Response'],
    [() => Response.error(), 'fetch failed'],
    [() => readFirst(new Response('read')), 'whose body has been read'],
    [async (request, next) => next(await readFirst(request)), 'Use `request.clone()`'],
    [(_request, next) => next(ECHO), 'must give `next` a Request'],
    [(_request, next) => next(new Request('data:,text')), 'an http or https URL'],
  ]) {
    host.handle = handle;
    await expect(inside(host, read, ECHO, { method: 'POST', body: 'sent' })).rejects.toThrow(message);
  }
});

test('a body of known length has its Content-Length, however the request was changed', async () => {
  const host = await startWith();
  for (const [change, body, length] of [
    [(request) => new Request(`${origins.other}/echo`, request), 'sent', '4'],
    [(request) => new Request(request, { body: 'longer', headers: { 'content-length': '4' } }), 'sent', '6'],
    [(request) => new Request(request, { body: 'added' }), undefined, '5'],
  ]) {
    host.handle = (request, next) => next(change(request));
    const { headers } = JSON.parse(await inside(host, read, ECHO, { method: 'POST', body }));
    expect(headers['content-length']).toBe(length);
  }
});

test('an upload that is a stream reaches the network before it has ended', async () => {
  const body = new ReadableStream({ start: (controller) => controller.enqueue(new Uint8Array([7])) });
  const send = async (request) => ({ status: 200, statusText: '', headers: [], body: request.body });
  const outbound = (request, _sender, next) => next(new Request(request, { headers: { 'x-added': '1' } }));
  const context = { sender() {}, runApplication: (work) => work() };
  const response = await withOutbound(
    send,
    outbound,
    context,
  )({ method: 'PUT', url: ECHO, headers: [], body }, {});
  expect((await response.body.getReader().read()).value).toEqual(new Uint8Array([7]));
});

test("an abort ends the wait for it, and the end of the sandbox cancels its answer's body", async () => {
  let signal;
  const host = await startWith((request) => {
    signal = request.signal;
    return new Promise(() => void request);
  });
  const begin = (_ctx, url) => {
    globalThis.aborter = new AbortController();
    globalThis.result = fetch(url, { signal: globalThis.aborter.signal }).catch((error) => error.name);
  };
  await inside(host, begin, ECHO);
  await expect.poll(() => signal?.aborted).toBe(false);
  await expect(inside(host, () => globalThis.aborter.abort() ?? globalThis.result)).resolves.toBe(
    'AbortError',
  );
  await expect.poll(() => signal.aborted).toBe(true);

  const cancel = vi.fn();
  host.handle = () => new Response(new ReadableStream({ cancel }));
  await inside(host, async (_ctx, url) => void Object.assign(globalThis, { kept: await fetch(url) }), ECHO);
  expect(cancel).not.toHaveBeenCalled();
  await host.unloadPlugin('probe');
  await expect.poll(() => cancel).toHaveBeenCalled();
});

test.each([
  ['https://a.test/', 'http://127.0.0.1:1/', true],
  ['https://a.test/', 'http://[::1]/', true],
  ['https://a.test/', 'http://localhost/', true],
  ['https://a.test/', 'http://listed.test/', true],
  ['https://a.test/', 'http://b.test/', false],
  ['http://127.0.0.1:1/', 'https://127.0.0.1:2/changed', false],
])('from %s to %s, a private address is allowed: %s', async (url, to, allowed) => {
  const send = vi.fn(async () => ({ status: 204, statusText: '', headers: [], body: null }));
  const context = { sender() {}, privateHosts: ['listed.test'], runApplication: (work) => work() };
  const sendChanged = withOutbound(send, (_request, _sender, next) => next(new Request(to)), context);
  await sendChanged({ method: 'GET', url, headers: [], body: null }, { allowPrivate: false });
  expect(send.mock.calls[0][1].allowPrivate).toBe(allowed);
});

test('a request that the address guard refuses is not sent, and not counted', async () => {
  const id = uniqueId();
  const host = await start([probe({ capabilities: { network: ['*'] } })], {
    grant: { network: ['*', origins.granted] },
    limits: { requestsPerMinute: 2 },
    outbound: (request, _sender, next) => next(new Request(`${request.url}?id=${id}`)),
  });
  await inside(host, read, ECHO);
  await expect(inside(host, read, `${origins.other}/echo`)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  await inside(host, read, ECHO);
  expect(await hits(id)).toHaveLength(2);
});

test('each hop and each answer counts in its own tenant, and a refusal does not', async () => {
  const handle = (request, next) => {
    if (pathOf(request) === '/refused') throw new Error('Not there.');
    return pathOf(request) === '/text' ? new Response('text') : next(request);
  };
  const host = await startWith(handle, { limits: { requestsPerMinute: 2 } });
  const tenant = host.createChildHost({ id: 'acme' });
  await tenant.bootstrap(['probe']);
  for (const each of [host, tenant]) {
    await expect(inside(each, read, `${origins.granted}/refused`)).rejects.toThrow('Not there.');
    await expect(inside(each, read, `${origins.granted}/redirect?to=/text`)).resolves.toBe('text');
    await expect(inside(each, read, ECHO)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  }
});
