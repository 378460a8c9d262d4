// Redirects, referrers, modes and streamed bodies in a plugin's fetch, beside Node's own.
import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { inside, startProbe } from '../harness/index.js';

/** Redirects as its query says, and otherwise describes the request. `whole` has the bodies that have arrived whole. */
async function listen(whole = []) {
  const server = http.createServer(async (request, response) => {
    const chunks = await request.toArray().catch(() => undefined);
    if (!chunks) return;
    const { method, headers } = request;
    const body = Buffer.concat(chunks).toString();
    whole.push(body);
    const { to, status = 302, policy } = Object.fromEntries(new URL(request.url, 'http://a').searchParams);
    if (to) response.writeHead(+status, { location: to, ...(policy && { 'referrer-policy': policy }) });
    const names = ['content-length', 'transfer-encoding', 'referer', 'sec-fetch-mode'];
    response.end(JSON.stringify([method, body.length, ...names.map((name) => headers[name])]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const via = (origin, query) => `${origin}/?${new URLSearchParams(query)}`;

/** Runs here and in the plugin. `chunks` become the body, in the form that `as` names. */
async function outcome(_ctx, url, { chunks, as, ...init }) {
  async function* generate() {
    for (const chunk of chunks) yield new TextEncoder().encode(chunk);
  }
  if (chunks) {
    const body = as === 'iterable' ? generate() : ReadableStream.from(generate());
    Object.assign(init, { method: init.method ?? 'POST', duplex: 'half', body });
  }
  try {
    const response = await (as === 'request' ? fetch(new Request(url, init)) : fetch(url, init));
    return [response.status, response.type, response.redirected, response.url, await response.text()];
  } catch (error) {
    return [error.name, error.cause?.code];
  }
}

async function expectAsNode(host, cases) {
  for (const [url, init] of cases)
    expect(await inside(host, outcome, url, init), `${url} ${JSON.stringify(init)}`).toEqual(
      await outcome(undefined, url, init),
    );
}

test("a redirect's referrer, mode and type are Node's", async () => {
  const [first, second] = [await listen(), await listen()];
  const host = await startProbe({ network: [first, second] });
  const referrer = `${first}/private?id=1`;
  const policies =
    `no-referrer no-referrer-when-downgrade origin origin-when-cross-origin same-origin strict-origin
    strict-origin-when-cross-origin unsafe-url`.split(/\s+/);
  const andBack = via(first, { to: via(second, { to: first }) });
  await expectAsNode(host, [
    ...[...policies, 'no-referrer, origin, unknown', 'constructor'].flatMap((policy) =>
      [first, second].map((to) => [via(first, { to, policy }), { referrer }]),
    ),
    ...policies.flatMap((referrerPolicy) =>
      [first, second].map((from) => [
        via(from, { to: first, policy: 'unsafe-url' }),
        { referrer, referrerPolicy },
      ]),
    ),
    [andBack, { referrer }],
    ...['cors', 'no-cors', 'same-origin'].flatMap((mode) =>
      [first, via(first, { to: first }), via(first, { to: second }), andBack].map((url) => [url, { mode }]),
    ),
    [via(first, { to: second }), { mode: 'same-origin', redirect: 'manual' }],
    [via(first, { to: second }), { mode: 'same-origin', as: 'request' }],
  ]);
});

test("a streamed body has Node's length, and follows only a 303", async () => {
  const origin = await listen();
  const host = await startProbe({ network: [origin] });
  const chunks = ['a', '', 'bc'];
  const headers = { 'content-length': '3' };
  await expectAsNode(host, [
    [origin, { chunks }],
    [origin, { chunks, headers, method: 'PUT' }],
    ...[301, 302, 303, 307, 308].map((status) => [via(origin, { to: '/', status }), { chunks, headers }]),
    [origin, { chunks: [], headers: { 'content-length': '0' } }],
    [via(origin, { to: '/', status: 307 }), { method: 'POST', body: 'abc', as: 'request' }],
  ]);
});

test.each(['iterable', 'request'])(
  'a body that is given as %s is sent whole, so it has a length and follows a 307',
  async (as) => {
    const origin = await listen();
    const host = await startProbe({ network: [origin] });
    const answer = await inside(host, outcome, via(origin, { to: '/', status: 307 }), {
      chunks: ['a', 'bc'],
      as,
    });
    expect(JSON.parse(answer.at(-1)).slice(0, 3)).toEqual(['POST', 3, '3']);
  },
);

test('a stream that does not have its declared length never arrives as a whole request', async () => {
  const whole = [];
  const origin = await listen(whole);
  const host = await startProbe({ network: [origin] });
  const send = (length) =>
    inside(host, outcome, origin, { chunks: ['abc', 'def'], headers: { 'content-length': length } });
  expect(await send('6')).toContain(200);
  for (const length of ['0', '2', '3', '7'])
    expect(await send(length), length).toEqual(['TypeError', 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH']);
  for (const length of ['', '-6', '6, 6', '0x6', '6e0']) expect(await send(length)).toContain('TypeError');
  expect(await send('6')).toContain(200);
  expect(whole).toEqual(['abcdef', 'abcdef']);
});

test('`outbound` keeps a declared length, unless it changes the body', async () => {
  const origin = await listen();
  const changes = {
    same: (request) => request,
    clone: (request) => request.clone(),
    other: (request) => new Request(request, { body: new Blob(['other']).stream(), duplex: 'half' }),
  };
  const outbound = (request, _sender, next) => next(changes[new URL(request.url).pathname.slice(1)](request));
  const host = await startProbe({ network: [origin] }, { outbound });
  const arrived = async (change, length) => {
    const init = { chunks: ['a'.repeat(length)], headers: { 'content-length': `${length}` } };
    return JSON.parse((await inside(host, outcome, `${origin}/${change}`, init)).at(-1)).slice(1, 3);
  };
  expect(await arrived('same', 300_000)).toEqual([300_000, '300000']);
  expect(await arrived('clone', 3)).toEqual([3, '3']);
  expect(await arrived('other', 3)).toEqual([5, '5']);
  expect(await arrived('other', 300_000)).toEqual([5, null]);
});
