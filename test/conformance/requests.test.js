// Each test shares one host among its cases, because a start is most of the time. The small cases are in packages/host/test.
import { expect, test } from 'vitest';
import {
  createHost,
  hits,
  inside,
  origins,
  probe,
  rejection,
  requests,
  sandbox,
  start,
  startProbe,
  uniqueId,
} from '../harness/index.js';

const TOKEN = 'tok_0123456789';
const MASKED = '*'.repeat(TOKEN.length);
const network = [origins.granted, origins.other];
const read = async (_ctx, url, init) => {
  const response = await fetch(url, init);
  const { status, statusText, headers } = response;
  return { status, statusText, url: response.url, key: headers.get('x-key'), text: await response.text() };
};

test('a secret goes to its origins for a plugin that holds it, and does not come back', async () => {
  const capabilities = { network, secrets: ['api'] };
  const secret = (header, value) => ({ origins: [origins.granted], header, value });
  let value = async () => `Bearer ${TOKEN}`;
  const host = await start([probe({ capabilities: { network, secrets: ['api', 'ungranted'] } })], {
    grant: { network, secrets: ['api', 'unrequested'] },
    secrets: {
      api: secret('Authorization', (sender) => value(sender)),
      ungranted: secret('x-ungranted', TOKEN),
      unrequested: secret('x-unrequested', TOKEN),
    },
  });
  expect(host.plugins.get('probe').granted).toEqual(capabilities);
  const id = uniqueId();
  const url = `${origins.granted}/reflect?id=${id}`;
  await expect(inside(host, read, url, { headers: { authorization: 'placeholder' } })).resolves.toMatchObject(
    {
      statusText: `Key Bearer ${MASKED}`,
      key: `Bearer ${MASKED}`,
      text: `Your key: ${MASKED}.`,
    },
  );
  await inside(host, read, `${origins.other}/reflect?id=${id}`);

  // The first answer may be cached, and this tenant asks for the same URL without the secret.
  const tenant = host.createChildHost({ id: 'acme', grant: { network } });
  await tenant.bootstrap(['probe']);
  await expect(inside(tenant, read, url, { cache: 'force-cache' })).resolves.toMatchObject({ key: 'none' });
  const arrived = (await requests(id)).map(({ headers }) => headers);
  expect(arrived.map(({ authorization }) => authorization)).toEqual([
    `Bearer ${TOKEN}`,
    undefined,
    undefined,
  ]);
  expect(Object.keys(arrived[0]).filter((name) => name.startsWith('x-un'))).toEqual([]);

  const redirected = inside(host, read, `${origins.granted}/reflect?to=${origins.other}/reflect?key=`);
  if (sandbox === 'isolate')
    await expect(redirected).resolves.toMatchObject({
      key: 'none',
      url: `${origins.other}/reflect?key=Bearer%20${MASKED}`,
    });
  else await expect(redirected).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });

  value = () => Promise.reject(new Error(`${TOKEN} has expired`));
  const { message } = await rejection(inside(host, read, url));
  expect(message).toBe('fetch failed: the host could not add a credential');
  expect(host.lines).toEqual([
    '[probe] The secret "api" was not added to a request: its `value` function threw.',
  ]);
});

test('a secret in a header that only Node can send is an error in a browser', () => {
  const make = () =>
    createHost({ secrets: { session: { origins: network, header: 'cookie', value: TOKEN } } });
  if (sandbox === 'isolate') make();
  else expect(make).toThrow('"session" has a `header` that `fetch` cannot set');
});

test('`outbound` sees, changes, answers or refuses each allowed request', async () => {
  const seen = [];
  let handle = (request, next) => next(request);
  const host = await startProbe(
    { network: [origins.granted], secrets: ['api'] },
    {
      secrets: { api: { origins: [origins.other], header: 'x-api-key', value: TOKEN } },
      outbound(request, sender, next) {
        seen.push([request.url, sender]);
        return handle(request, next);
      },
    },
  );
  const id = uniqueId();
  const url = `${origins.granted}/echo?id=${id}`;
  const post = { method: 'POST', body: 'sent' };
  await inside(host, read, url, post);
  await inside(host, read, './plugin.json');
  await inside(host, read, 'data:,text');
  await expect(inside(host, read, `${origins.other}/echo`)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  expect(seen).toEqual([[url, { plugin: 'probe', tenant: undefined, tenantPath: [] }]]);

  let echoed;
  handle = async (request, next) => {
    await (await next(request.clone())).text();
    const body = await request.arrayBuffer();
    const response = await next(new Request(`${origins.other}/echo?id=${id}`, { method: 'PATCH', body }));
    echoed = (await response.json()).headers['x-api-key'];
    return new Response('changed', { status: 201 });
  };
  await expect(inside(host, read, url, post)).resolves.toMatchObject({ status: 201, text: 'changed', url });
  expect(echoed).toBe(MASKED);

  handle = () => {
    throw new Error('Not today.');
  };
  await expect(inside(host, read, url)).rejects.toThrow('Not today.');
  handle = () => new Response('answered');
  await expect(inside(host, read, url)).resolves.toMatchObject({ text: 'answered' });
  expect(
    (await requests(id)).map(({ method, body, headers }) => [
      method,
      body,
      headers['content-length'],
      headers['x-api-key'],
    ]),
  ).toEqual([
    ['POST', 'sent', '4', undefined],
    ['POST', 'sent', '4', undefined],
    ['PATCH', 'sent', '4', TOKEN],
  ]);

  handle = (request, next) => next(request);
  const upload = async (_ctx, to) =>
    (await fetch(to, { method: 'POST', body: new Response('streamed').body, duplex: 'half' })).json();
  await expect(inside(host, upload, `${origins.granted}/echo`)).resolves.toMatchObject({ body: 'streamed' });
  await expect(
    inside(host, read, `${origins.granted}/redirect?to=${origins.other}/echo`),
  ).rejects.toMatchObject({
    code: 'ORIGIN_DENIED',
  });

  // The last word of this body could be the start of a key, and the rest must not wait for it.
  const endless = uniqueId();
  handle = (_request, next) => next(new Request(`${origins.other}/endless?id=${endless}&more=,second`));
  const readFirst = async (_ctx, from) => {
    const controller = new AbortController();
    const reader = (await fetch(from, { signal: controller.signal })).body.getReader();
    const first = new TextDecoder().decode((await reader.read()).value);
    controller.abort();
    return reader.read().catch((error) => `${first} ${error.name}`);
  };
  await expect(inside(host, readFirst, url)).resolves.toBe('first, AbortError');
  await expect.poll(() => requests(endless)).toMatchObject([{ closed: true }]);
});

test('`requestsPerMinute` outlasts a reload, at which `grant` learns what is added', async () => {
  // A browser may refuse a WebSocket to the page's own host name.
  const socketHost = globalThis.location?.hostname === '127.0.0.1' ? 'localhost' : '127.0.0.1';
  const socket = `ws://${socketHost}:${new URL(origins.granted).port}`;
  const allowed = { network: [origins.granted, socket] };
  const asked = [];
  const host = await start([probe({ capabilities: { ...allowed, storage: true } })], {
    limits: { requestsPerMinute: 2 },
    grant(_manifest, { previous }) {
      asked.push(previous);
      return allowed;
    },
  });
  const id = uniqueId();
  const connect = (_ctx, url) =>
    new Promise((resolve) => {
      Object.assign(new WebSocket(url), {
        onopen: () => resolve('open'),
        onerror: ({ error }) => resolve(error.code),
      });
    });
  await inside(host, read, './plugin.json');
  await inside(host, read, 'data:,text');
  await expect(inside(host, read, `${origins.other}/echo`)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
  await inside(host, read, `${origins.granted}/echo?id=${id}`);
  await expect(inside(host, connect, `${socket}/?id=${id}`)).resolves.toBe('open');
  await expect(inside(host, connect, `${socket}/?id=${id}`)).resolves.toBe('LIMIT_EXCEEDED');

  await host.reloadPlugin('probe', probe({ version: '2.0.0', capabilities: { network, storage: true } }));
  expect(asked).toEqual([
    undefined,
    { version: '1.0.0', granted: allowed, added: { network: [origins.other] } },
  ]);
  await expect(inside(host, read, `${origins.granted}/echo?id=${id}`)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringMatching(/The next request is allowed in \d+ s/),
  });
  expect(await hits(id)).toHaveLength(2);
});
