import { testPlugin } from 'alcove/testing';
import { expect, test } from 'vitest';
import { asyncStore } from '#platform';
import {
  hits,
  inside,
  origins,
  probe,
  rejection,
  serve,
  start,
  startProbe,
  uniqueId,
} from '../../../test/harness/index.js';
import { checkHostOptions } from '../src/check-options.ts';

const TOKEN = 'tok_0123456789';
const network = [origins.granted, origins.other];
const secret = (fields) => ({ origins: [origins.granted], header: 'x-api-key', value: TOKEN, ...fields });
const read = async (_ctx, url, init) => (await fetch(url, init)).text();
const keysOf = async (id) => (await hits(id)).map(({ headers }) => headers['x-api-key']);

async function keySentBy(host, init) {
  const id = uniqueId();
  await inside(host, read, `${origins.granted}/echo?id=${id}`, init);
  return (await keysOf(id))[0];
}

test.each([
  [TOKEN, 'must be an object'],
  [secret({ origin: [] }), 'Did you mean "origins"?'],
  [secret({ origins: [] }), 'needs `origins`'],
  [secret({ origins: ['wss://a.test'] }), 'needs `origins`'],
  [secret({ origins: [TOKEN] }), 'needs `origins`'],
  [secret({ header: `Bearer ${TOKEN}` }), 'needs `header`'],
  [secret({ header: 'Host' }), 'cannot set'],
  [secret({ value: undefined }), 'needs `value`'],
  [secret({ value: `${TOKEN}\r\nx: y` }), 'needs `value`'],
])('the secret %j is refused, without its value', (api, problem) => {
  const check = () => checkHostOptions({ secrets: { api } });
  expect(check).toThrow(problem);
  expect(check).toThrow('In `secrets`, "api"');
  expect(check).not.toThrow(TOKEN);
});

test('each hop of a redirect is decided afresh', async () => {
  const host = await startProbe({ network, secrets: ['api'] }, { secrets: { api: secret() } });
  const id = uniqueId();
  const via = (origin, to) => `${origin}/redirect?id=${id}&to=${encodeURIComponent(to)}`;
  await inside(host, read, via(origins.granted, via(origins.other, `${origins.granted}/echo?id=${id}`)));
  expect(await keysOf(id)).toEqual([TOKEN, undefined, TOKEN]);
});

test('a Location that holds the value reaches no error, audit trail or plugin', async () => {
  const secrets = { api: secret({ header: 'authorization' }) };
  const host = await startProbe({ network: [origins.granted], secrets: ['api'] }, { secrets });
  const refusals = [];
  host.hooks.on('plugin:refused', (event) => void refusals.push(event.target));
  const url = `${origins.granted}/reflect?to=${origins.other}/`;
  const masked = `${origins.other}/**************`;
  await expect(inside(host, read, url)).rejects.toThrow(masked);
  await expect.poll(() => refusals).toEqual([masked]);
  const location = async (_ctx, to) => (await fetch(to, { redirect: 'manual' })).headers.get('location');
  await expect(inside(host, location, url)).resolves.toBe(masked);
});

test('`value` is asked for each request, with the tenant and in the async context of the call', async () => {
  const value = ({ plugin, tenant, tenantPath }) =>
    JSON.stringify([plugin, tenant, tenantPath, asyncStore.getStore()]);
  const host = await startProbe({ network, secrets: ['a*'] }, { secrets: { api: secret({ value }) } });
  const nested = host.createChildHost({ id: 'acme' }).createChildHost({ id: 'sales' });
  const unnamed = host.createChildHost({});
  for (const tenant of [nested, unnamed]) await tenant.bootstrap(['probe']);
  const sent = async (from, user) => JSON.parse(await asyncStore.run(user, () => keySentBy(from)));
  expect(
    await Promise.all([sent(host, 'ann'), sent(host, 'bo'), sent(nested, 'cy'), sent(unnamed, 'di')]),
  ).toEqual([
    ['probe', null, [], 'ann'],
    ['probe', null, [], 'bo'],
    ['probe', 'sales', ['acme', 'sales'], 'cy'],
    ['probe', null, null, 'di'],
  ]);
});

test('the first secret that gives a value fills a header, and an invalid one fails the request', async () => {
  const values = ['first\n', 'second'];
  const secrets = {
    z: secret({ value: () => values[0] }),
    a: secret({ header: 'X-API-Key', value: () => values[1] }),
  };
  const host = await startProbe({ network, secrets: ['a', 'z'] }, { secrets });
  const own = { headers: { 'x-api-key': 'own' } };
  expect(await keySentBy(host, own)).toBe('first');
  values[0] = undefined;
  expect(await keySentBy(host, own)).toBe('second');
  values[1] = undefined;
  expect(await keySentBy(host, own)).toBe('own');
  values[0] = `${TOKEN}\nmore`;
  expect((await rejection(keySentBy(host))).message).toBe(
    'fetch failed: the host could not add a credential',
  );
  expect(host.lines).toEqual([expect.stringMatching(/"z" was not added.*printable ASCII\.$/)]);
});

test('a secret grants no network, and goes with no import or WebSocket', async () => {
  const socket = origins.granted.replace('http', 'ws');
  const capabilities = { network: [socket], imports: [origins.granted], secrets: ['api'] };
  const host = await startProbe(capabilities, { secrets: { api: secret({ origins: ['*'] }) } });
  const id = uniqueId();
  await serve(`/${id}.js`, 'export default 1;');
  await inside(host, `(_ctx, url) => load(url).then(() => {})`, `${origins.granted}/${id}.js?id=${id}`);
  const connect = (_ctx, url) =>
    new Promise((resolve) => new WebSocket(url).addEventListener('open', () => resolve()));
  await inside(host, connect, `${socket}/?id=${id}`);
  expect(await keysOf(id)).toEqual([undefined, undefined]);
  await expect(keySentBy(host)).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
});

test.each([
  [true, true, true],
  [false, true, undefined],
  [true, ['*'], undefined],
  [['api'], true, undefined],
])(
  "`secrets: %j` under a grant of %j is the application's flag, and adds nothing",
  async (requested, allowed, held) => {
    const host = await start([probe({ capabilities: { network, secrets: requested } })], {
      grant: { network, secrets: allowed, secret: true },
      secrets: { api: secret() },
    });
    expect(host.plugins.get('probe').granted.secrets).toBe(held);
    expect(await keySentBy(host)).toBeUndefined();
    expect(host.lines).toEqual([]);
  },
);

test('the test kit lists a secret until a request has used it', async () => {
  const capabilities = { network: [origins.granted], secrets: ['api'] };
  await using tested = await testPlugin(probe({ capabilities }), {
    grant: capabilities,
    secrets: { api: secret() },
  });
  expect(tested.unused()).toContain('secrets:api');
  await keySentBy(tested.host);
  expect(tested.unused()).toEqual([]);
});
