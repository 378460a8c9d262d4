import { expect, test } from 'vitest';
import { hits, inside, origins, probe, sandbox, start, startProbe, uniqueId } from '../harness/index.js';

const granted = { network: [origins.granted] };
const fetchJson = async (_ctx, url, init) => (await fetch(url, init)).json();
const DENIED = { code: 'ORIGIN_DENIED', plugin: 'probe' };

test('fetch reaches a granted origin, and no other', async () => {
  const id = uniqueId();
  const host = await start([probe({ capabilities: { network: ['*'] } })], { grant: granted });
  const reply = await inside(
    host,
    async (_ctx, url) => {
      const response = await fetch(url, { method: 'POST', body: 'sent', headers: { 'x-mine': '1' } });
      return [
        response.status,
        response.url,
        response.headers.get('x-reply'),
        response.headers.get('set-cookie'),
        await response.json(),
      ];
    },
    `${origins.granted}/echo`,
  );
  expect(reply).toMatchObject([
    200,
    `${origins.granted}/echo`,
    'yes',
    sandbox === 'isolate' ? 'from=server' : null,
    { method: 'POST', body: 'sent', headers: { 'x-mine': '1' } },
  ]);
  await expect(inside(host, fetchJson, `${origins.other}/echo?id=${id}`)).rejects.toMatchObject(DENIED);
  await expect(
    inside(host, fetchJson, `${origins.granted}@${new URL(origins.other).host}/echo?id=${id}`),
  ).rejects.toMatchObject({ name: 'TypeError', message: expect.stringMatching(/credentials/) });
  await expect(
    inside(await startProbe(), fetchJson, `${origins.granted}/echo?id=${id}`),
  ).rejects.toMatchObject(DENIED);
  expect(await hits(id)).toEqual([]);
});

test('a request carries nothing of the host, and only on Node a cookie of the plugin', async () => {
  const host = await startProbe(granted);
  await fetch(`${origins.granted}/echo`, { credentials: 'include' });
  await inside(host, fetchJson, `${origins.granted}/echo`);
  const plain = await inside(host, fetchJson, `${origins.granted}/echo`, { credentials: 'include' });
  expect(plain.headers.cookie).toBeUndefined();
  const { headers } = await inside(host, fetchJson, `${origins.granted}/echo`, {
    credentials: 'include',
    headers: { cookie: 'a=b', host: 'elsewhere' },
  });
  expect([headers.cookie, headers.referer, headers.host]).toEqual([
    sandbox === 'isolate' ? 'a=b' : undefined,
    undefined,
    new URL(origins.granted).host,
  ]);
});

test('a redirect never leads outside the grant', async () => {
  const id = uniqueId();
  const host = await startProbe(granted);
  const redirect = (to) =>
    inside(host, fetchJson, `${origins.granted}/redirect?to=${encodeURIComponent(to)}`);
  // A browser does not say where a redirect leads, so there none is followed.
  if (sandbox === 'isolate') await expect(redirect('/echo')).resolves.toMatchObject({ method: 'GET' });
  else await expect(redirect(`/echo?id=${id}`)).rejects.toMatchObject(DENIED);
  await expect(redirect(`${origins.other}/echo?id=${id}`)).rejects.toMatchObject(DENIED);
  expect(await hits(id)).toEqual([]);
});

test.runIf(sandbox === 'isolate')('a redirect keeps `Authorization` within its origin', async () => {
  const host = await startProbe({ network: [origins.granted, origins.other] });
  const arriving = async (origin) => {
    const url = `${origins.granted}/redirect?to=${encodeURIComponent(`${origin}/echo`)}`;
    return (await inside(host, fetchJson, url, { headers: { authorization: 'key', 'x-mine': '1' } })).headers;
  };
  await expect(arriving(origins.granted)).resolves.toMatchObject({ authorization: 'key' });
  const { authorization, 'x-mine': mine } = await arriving(origins.other);
  expect([authorization, mine]).toEqual([undefined, '1']);
});

test('bodies stream, and end when the plugin aborts or stops', async () => {
  const host = await startProbe(granted);
  const [aborted, abandoned] = [uniqueId(), uniqueId()];
  const readFirst = async (_ctx, url, abort) => {
    const controller = new AbortController();
    globalThis.reader = (await fetch(url, { signal: controller.signal })).body.getReader();
    const first = new TextDecoder().decode((await globalThis.reader.read()).value);
    if (!abort) return first;
    controller.abort();
    return globalThis.reader.read().catch((error) => `${first} ${error.name}`);
  };
  await expect(inside(host, readFirst, `${origins.granted}/endless?id=${aborted}`, true)).resolves.toBe(
    'first AbortError',
  );
  await expect.poll(() => hits(aborted)).toMatchObject([{ closed: true }]);
  await inside(host, readFirst, `${origins.granted}/endless?id=${abandoned}`, false);
  expect(await hits(abandoned)).toMatchObject([{ closed: false }]);
  await host.unloadPlugin('probe');
  await expect.poll(() => hits(abandoned)).toMatchObject([{ closed: true }]);
});

test("a request's body may be a stream", async () => {
  const upload = async (_ctx, url) =>
    (await fetch(url, { method: 'POST', body: new Response('streamed').body, duplex: 'half' })).json();
  await expect(inside(await startProbe(granted), upload, `${origins.granted}/echo`)).resolves.toMatchObject({
    body: 'streamed',
  });
});

test("a request's body may be a form with a file", async () => {
  const upload = async (_ctx, url) => {
    const body = new FormData();
    body.append('a"b', 'one\ntwo');
    body.append('file', new Blob(['hé'], { type: 'text/plain' }), 'ü".txt');
    return (await fetch(url, { method: 'POST', body })).json();
  };
  const { headers, body } = await inside(await startProbe(granted), upload, `${origins.granted}/echo`);
  const [, boundary] = /^multipart\/form-data; ?boundary=(.+)$/.exec(headers['content-type']);
  expect(body.split('\r\n')).toEqual([
    ...[`--${boundary}`, 'Content-Disposition: form-data; name="a%22b"', '', 'one', 'two'],
    ...[`--${boundary}`, 'Content-Disposition: form-data; name="file"; filename="ü%22.txt"'],
    ...['Content-Type: text/plain', '', 'hé', `--${boundary}--`, ''],
  ]);
});

test("a plugin fetches its own files without a grant, and no neighbour's", async () => {
  const host = await startProbe();
  await expect(inside(host, fetchJson, './plugin.json')).resolves.toMatchObject({ name: 'probe' });
  await expect(inside(host, async () => (await fetch('./absent.txt')).status)).resolves.toBe(404);
  for (const path of ['../greeter/plugin.json', './..%2fgreeter/plugin.json'])
    await expect(inside(host, fetchJson, path)).rejects.toMatchObject(DENIED);
});

test('no other way leads to the network', async () => {
  const id = uniqueId();
  const host = await start(['escaper']);
  await host.commands.run('escaper.tryAll', `${origins.other}/echo?id=${id}`);
  expect(await hits(id)).toEqual([]);
  await fetch(`${origins.other}/echo?id=${id}`);
  expect(await hits(id)).toHaveLength(1);
});
