import { memoryStorage } from 'alcove';
import { expect, test } from 'vitest';
import { inside, origins, rejection, serve, startProbe, uniqueId } from '../harness/index.js';

const echo = (host, value) => host.commands.run('probe.echo', value);

test('a Buffer stays one in arguments, streams and storage, also through a host that has none', async () => {
  const pass = { provide: 'pass', useValue: (value) => value };
  const host = await startProbe(
    { services: ['pass'], storage: true },
    { providers: [pass], storage: memoryStorage() },
  );
  const texts = await inside(host, async (ctx) => {
    const back = ctx.resolve('pass');
    async function* chunks() {
      yield Buffer.from('hi');
    }
    await ctx.storage.set('key', { bytes: Buffer.from('hi') });
    const arrived = [
      await back(Buffer.from('<hi>').subarray(1, 3)),
      (await (await back(chunks())).next()).value,
      (await ctx.storage.get('key')).bytes,
      await back(Uint8Array.of(104, 105)),
    ];
    return arrived.map((bytes) => bytes.toString('base64'));
  });
  expect(texts).toEqual(['aGk=', 'aGk=', 'aGk=', '104,105']);
});

test('a URL, its parameters and headers cross and are stored, but stay out of an error', async () => {
  const host = await startProbe({ storage: true }, { storage: memoryStorage() });
  const url = new URL('https://bücher.example/a b?q=é#top');
  const headers = new Headers([
    ['a', '1'],
    ['a', '2'],
  ]);
  const store = (ctx, value) => ctx.storage.set('key', value).then(() => ctx.storage.get('key'));
  const copy = await inside(host, store, [url, url, new URLSearchParams('a=1&a=%26'), headers]);
  expect([copy[0].href, copy[1] === copy[0], copy[2].getAll('a'), copy[3].get('a')]).toEqual([
    url.href,
    true,
    ['1', '&'],
    '1, 2',
  ]);

  const request = new Request(url, { headers: { authorization: 'secret' } });
  const error = await echo(host, Object.assign(new Error('failed'), { url, headers, request, status: 500 }));
  expect({ ...error }).toEqual({ status: 500 });
  await expect(inside(host, store, new Response('a'))).rejects.toThrow('value is a Response');
});

test('a request crosses with its body and signal, so that a service can fetch it with a secret', async () => {
  const aborted = Promise.withResolvers();
  const api = {
    fetch(request) {
      request.headers.set('x-key', 'secret');
      return fetch(request);
    },
    watch: (request) =>
      new Promise(() => request.signal.addEventListener('abort', () => aborted.resolve(request))),
  };
  const host = await startProbe({ services: ['api'] }, { providers: [{ provide: 'api', useValue: api }] });
  const post = async (ctx, url) => {
    const request = new Request(url, { method: 'POST', body: 'héllo', headers: { 'x-mine': '1' } });
    const response = await ctx.resolve('api').fetch(request);
    const controller = new AbortController();
    ctx
      .resolve('api')
      .watch(new Request(url, { signal: controller.signal, redirect: 'manual' }))
      .catch(() => {});
    await ctx.commands.has('anything');
    controller.abort();
    return [response.status, response.clone().url, response.headers.get('x-reply'), await response.json()];
  };
  const url = `${origins.other}/echo`;
  expect(await inside(host, post, url)).toMatchObject([
    200,
    url,
    'yes',
    { method: 'POST', body: 'héllo', headers: { 'x-mine': '1', 'x-key': 'secret', 'content-length': '6' } },
  ]);
  expect((await aborted.promise).redirect).toBe('manual');
});

test('a response streams both ways, and a body that is used up or too large fails its one call', async () => {
  const host = await startProbe({}, { limits: { messageBytes: 2000 } });
  const sent = new Response('x'.repeat(1500), { status: 418, statusText: 'Teapot', headers: { etag: 'a' } });
  const back = await echo(host, sent);
  expect([back.status, back.statusText, back.headers.get('etag'), back.url]).toEqual([
    418,
    'Teapot',
    'a',
    '',
  ]);
  expect(await back.text()).toHaveLength(1500);
  expect((await echo(host, Response.error())).type).toBe('error');
  await expect(echo(host, { sent })).rejects.toThrow(
    'arguments[0].sent is a Response whose body has been read',
  );

  const post = (size) => new Request('https://a.test/', { method: 'POST', body: 'x'.repeat(size) });
  expect(await rejection(echo(host, post(2000)))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await (await echo(host, post(1500))).text()).toHaveLength(1500);
});

test('fetch checks `integrity`, and a route that relays a fetched body does not call it encoded', async () => {
  const host = await startProbe({ network: [origins.granted], routes: ['/*'] });
  const gzip = (text) => new Response(new Response(text).body.pipeThrough(new CompressionStream('gzip')));
  const path = `/${uniqueId()}/hello.txt`;
  await serve(path, new Uint8Array(await gzip('hello').arrayBuffer()), { 'content-encoding': 'gzip' });
  const url = origins.granted + path;
  const right = 'sha256-LPJNul+wow4m6DsqxbninhsWHlwfp0JecwQzYpOLmCQ=';
  const check = (_ctx, address, list) =>
    Promise.all(
      list.map((integrity) =>
        fetch(address, { integrity }).then(
          (response) => response.text(),
          ({ name }) => name,
        ),
      ),
    );
  const lists = [
    right,
    `sha256-wrong ${right}?option`,
    'md5-unknown',
    'sha256-wrong',
    `${right} sha512-wrong`,
  ];
  expect(await inside(host, check, url, lists)).toEqual([
    'hello',
    'hello',
    'hello',
    'TypeError',
    'TypeError',
  ]);
  expect(await inside(host, check, './index.js', [right])).toEqual(['TypeError']);

  await inside(
    host,
    (ctx, address) => {
      const rebuilt = (response) => new Response(response.body, response);
      ctx.routes.register('/same', () => fetch(address));
      ctx.routes.register('/rebuilt', async () => rebuilt((await fetch(address)).clone()));
      ctx.routes.register('/own', () => new Response('packed', { headers: { 'content-encoding': 'gzip' } }));
    },
    url,
  );
  const served = async (route) => {
    const response = await host.fetch(new Request(`http://app.test${route}`));
    return `${response.headers.get('content-encoding')} ${await response.text()}`;
  };
  expect(await Promise.all(['/same', '/rebuilt', '/own'].map(served))).toEqual([
    'null hello',
    'null hello',
    'gzip packed',
  ]);
});
