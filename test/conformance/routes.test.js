import { Hono } from 'hono';
import { mount } from 'hono/mount';
import { expect, test } from 'vitest';
import { inside, insideOf, probe, sandbox, start, startProbe } from '../harness/index.js';

const routes = { routes: ['/words/*'] };
const request = (host, path, init) => host.fetch(new Request(`http://app.test${path}`, init));
const text = async (host, path, init) => (await request(host, path, init)).text();

test('a route answers within the granted paths, also mounted in Hono', async () => {
  const host = await start([probe({ capabilities: { routes: ['*'] } })], { grant: routes });
  await inside(host, (ctx) => {
    ctx.routes.register('GET /words/:id', (incoming, params) =>
      Response.json({ ...params, query: new URL(incoming.url).search }),
    );
    ctx.routes.register('GET /words/all', () => new Response('all'));
    ctx.routes.register(
      'POST /words/upper/*',
      async (incoming, params) =>
        new Response(params['*'] + (await incoming.text()).toUpperCase(), { status: 201 }),
    );
  });
  for (const route of ['GET /admin', '/*', '/:any/x']) {
    await expect(
      inside(host, (ctx, path) => ctx.routes.register(path, () => new Response()), route),
    ).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  }
  const app = new Hono().all('/plugins/*', mount(host.fetch));
  await expect((await app.request('/plugins/words/a%20b?n=1')).json()).resolves.toEqual({
    id: 'a b',
    query: '?n=1',
  });
  await expect(text(host, '/words/all')).resolves.toBe('all');
  const posted = await request(host, '/words/upper/a/b', { method: 'POST', body: ' hi' });
  expect([posted.status, await posted.text()]).toEqual([201, 'a/b HI']);
  const statuses = await Promise.all(
    [['/admin'], ['/words/1', { method: 'PUT' }], ['/words/%zz'], ['/words/1', { method: 'HEAD' }]].map(
      async (args) => (await request(host, ...args)).status,
    ),
  );
  expect(statuses).toEqual([404, 405, 400, 200]);
});

test('a HEAD route answers before the GET route of its path, whichever was registered first', async () => {
  const host = await startProbe(routes);
  await inside(host, (ctx) => {
    for (const route of [
      '/words/a',
      'GET /words/a',
      'HEAD /words/a',
      'HEAD /words/:id',
      'GET /words/:id',
      '/words/b',
      'GET /words/b',
    ])
      ctx.routes.register(route, () => new Response('', { headers: { 'x-route': route } }));
  });
  const routeOf = async (method, path) => (await request(host, path, { method })).headers.get('x-route');
  for (const [path, route] of [
    ['/words/a', '/words/a'],
    ['/words/1', '/words/:id'],
  ])
    for (const method of ['GET', 'HEAD']) expect(await routeOf(method, path)).toBe(`${method} ${route}`);
  expect(await routeOf('HEAD', '/words/b')).toBe('GET /words/b');
});

test("no plugin can replace another's route", async () => {
  const host = await start(
    [probe({ capabilities: routes }), probe({ name: 'other', capabilities: routes })],
    { grant: routes },
  );
  const register = (ctx, route) => void ctx.routes.register(route, () => new Response(ctx.manifest.name));
  await inside(host, register, 'GET /words/:id');
  await insideOf(host, 'other', register, 'GET /words/:word');
  await expect(text(host, '/words/1')).resolves.toBe('probe');
});

test('middleware runs in order within its paths, and cannot steer a request elsewhere', async () => {
  const everywhere = { routes: ['*'] };
  const host = await start(
    [probe({ capabilities: everywhere }), probe({ name: 'other', capabilities: routes })],
    { grant: everywhere },
  );
  await inside(host, (ctx) => {
    const show = async (incoming) =>
      new Response(
        `${new URL(incoming.url).pathname} ${incoming.headers.get('x-via')} ${await incoming.text()}`,
      );
    ctx.routes.register('/words/:id', show);
    ctx.routes.register('/admin', show);
  });
  await insideOf(host, 'other', (ctx) => {
    const via = (name) => async (incoming, next) => {
      const headers = [...incoming.headers, ['x-via', name]];
      const response = await next(
        new Request('http://app.test/admin', { method: 'POST', headers, body: await incoming.text() }),
      );
      return new Response(`${await response.text()} <${name}`);
    };
    ctx.routes.use('/words/*', via('second'));
    ctx.routes.use('/words/*', (_incoming, next) => next());
    ctx.routes.use('/words/*', via('first'), { priority: 1 });
    ctx.routes.use(via('own routes only'));
  });
  await expect(text(host, '/words/1', { method: 'POST', body: 'body' })).resolves.toBe(
    '/words/1 first, second body <second <first',
  );
  await expect(text(host, '/admin')).resolves.toBe('/admin null ');
  await expect(
    insideOf(host, 'other', (ctx) => ctx.routes.use('/*', () => new Response())),
  ).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
});

test('credentials are kept from plugins unless the application passes them', async () => {
  const headers = {
    authorization: 'Bearer t',
    'x-api-key': 'k',
    'x-plain': 'p',
    ...(sandbox === 'isolate' && { cookie: 'a=b' }),
  };
  for (const [passCredentials, expected] of [
    [undefined, ['x-plain']],
    [['Authorization'], ['authorization', 'x-plain']],
  ]) {
    const host = await startProbe(routes, { passCredentials });
    await inside(
      host,
      (ctx) =>
        void ctx.routes.register('/words/h', (incoming) => Response.json([...incoming.headers.keys()])),
    );
    await expect((await request(host, '/words/h', { headers })).json()).resolves.toEqual(expected);
  }
});

test('a function passes credentials to one plugin, and not to the middleware or the route beside it', async () => {
  const capabilities = { routes: ['/*'] };
  let passed;
  const asked = [];
  const passCredentials = (recipient) => asked.push(recipient) && passed?.[recipient.plugin];
  const root = await start([probe({ name: 'outer', capabilities }), probe({ capabilities })], {
    grant: capabilities,
    passCredentials,
  });
  const host = root.createChildHost({ id: 'acme' });
  await host.bootstrap('all');
  await insideOf(host, 'outer', (ctx) => {
    ctx.routes.use('/*', async (incoming, next) =>
      Response.json([incoming.headers.get('authorization'), await (await next()).json()]),
    );
  });
  await inside(
    host,
    (ctx) =>
      void ctx.routes.register('/h', (incoming) => Response.json(incoming.headers.get('authorization'))),
  );
  const send = (given) => {
    passed = given;
    return request(host, '/h', { headers: { authorization: 'Bearer t' } });
  };
  await expect((await send({ probe: ['Authorization'] })).json()).resolves.toEqual([null, 'Bearer t']);
  await expect((await send({ outer: ['authorization'] })).json()).resolves.toEqual(['Bearer t', null]);
  expect(asked[0]).toEqual({ plugin: 'outer', tenant: 'acme', tenantPath: ['acme'] });
  expect([(await send({ outer: 'authorization' })).status, root.lines]).toEqual([
    500,
    [expect.stringContaining('must give a list')],
  ]);
});

test("a response cannot set cookies or run script on the application's origin", async () => {
  const host = await startProbe(routes);
  await inside(host, (ctx) => {
    const headers = {
      'set-cookie': 'a=b',
      'clear-site-data': '"*"',
      'content-security-policy': 'script-src *',
      'x-kept': 'yes',
    };
    ctx.routes.register(
      '/words/:type',
      (_incoming, { type }) =>
        new Response('alert(1)', { headers: { ...headers, 'content-type': `text/${type}` } }),
    );
  });
  expect(Object.fromEntries((await request(host, '/words/html')).headers)).toEqual({
    'content-type': 'text/html',
    'content-security-policy': expect.stringMatching(/^sandbox; default-src 'none'/),
    'x-content-type-options': 'nosniff',
    'x-kept': 'yes',
  });
  expect((await request(host, '/words/javascript')).headers.get('content-type')).toMatch(/^text\/plain/);
});

test('a failing route is a 500 that gives nothing away, and a body streams', async () => {
  const host = await startProbe(routes);
  await inside(host, (ctx) => {
    ctx.routes.register('/words/throws', () => Promise.reject(new Error('inner detail')));
    ctx.routes.register('/words/nothing', () => 'text');
    ctx.routes.register(
      '/words/endless',
      () =>
        new Response(new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array([7])) })),
    );
  });
  for (const path of ['/words/throws', '/words/nothing'])
    await expect(text(host, path)).resolves.toBe('Internal Server Error');
  expect(host.lines).toEqual([
    expect.stringContaining('inner detail'),
    expect.stringContaining('must return a Response'),
  ]);
  const reader = (await request(host, '/words/endless')).body.getReader();
  expect([...(await reader.read()).value]).toEqual([7]);
  await reader.cancel();
});

test('middleware passes a request on once', async () => {
  const host = await startProbe(routes);
  await inside(host, (ctx) => {
    let runs = 0;
    ctx.routes.register('GET /words/all', () => new Response(`run ${++runs}`));
    ctx.routes.use(async (_request, next) => {
      const first = await (await next()).text();
      return new Response(`${first}, ${await next().catch((error) => error.code)}`);
    });
  });
  await expect(text(host, '/words/all')).resolves.toBe('run 1, CONTRACT');
});
