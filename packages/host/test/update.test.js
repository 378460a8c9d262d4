import { expect, test } from 'vitest';
import { inside, origins, probe, start } from '../../../test/harness/index.js';
import { addedTo } from '../src/capabilities/update.ts';

const NOTHING = {};

test.each(
  [
    [{ services: ['note*'] }, { services: ['notes', 'note:*', 'mail'] }, { services: ['mail'] }],
    [{ services: ['notes'] }, { services: ['note*'] }],
    [{ hooks: { on: ['a:*'] } }, { hooks: { on: ['a:b'], emit: ['a:b'] } }, { hooks: { emit: ['a:b'] } }],
    [
      { network: ['https://*.a.test'] },
      { network: ['HTTPS://b.A.test:443/', 'https://*.c.a.test'] },
      NOTHING,
    ],
    [{ network: ['https://*.a.test'] }, { network: ['https://a.test', 'https://b.a.test:*', '*'] }],
    [{ network: ['*'] }, { network: ['wss://a.test', 'http://localhost:80'], imports: ['https://a.test'] }],
    [{ network: ['http://localhost:*'] }, { network: ['http://localhost:80'] }, NOTHING],
    [{ storage: true, dom: false }, { storage: true, dom: true, own: false }, { dom: true }],
    [
      { secrets: true, frame: ['*'] },
      { secrets: ['a'], frame: true },
    ],
    [{ storage: true, secrets: ['*'] }, { secrets: ['a'] }, NOTHING],
  ].map(([running, next, added = next]) => [running, next, added]),
)('from %j to %j adds %j', (running, next, added) => {
  expect(addedTo(running, next, true)).toEqual(added);
});

test("each tenant's `grant` gets a copy of what its own plugin held", async () => {
  const asked = {};
  const grantFor = (name, ceiling) => (_manifest, context) => {
    asked[name] = structuredClone(context);
    context.previous?.granted.env?.push('changed');
    return ceiling;
  };
  const host = await start([probe({ capabilities: { env: ['a', 'b'] } })], {
    grant: grantFor('root', { env: ['*'] }),
  });
  const tenant = host.createChildHost({ grant: grantFor('tenant', { env: ['a'] }) });
  await tenant.bootstrap(['probe']);
  expect(asked).toStrictEqual({ root: { previous: undefined }, tenant: { previous: undefined } });
  const { granted } = tenant.plugins.get('probe');
  await host.reloadPlugin('probe', probe({ version: '1.1.0', capabilities: { env: ['a', 'c'] } }));
  const previous = (env) => ({ previous: { version: '1.0.0', granted: { env }, added: { env: ['c'] } } });
  expect(asked).toEqual({ root: previous(['a', 'b']), tenant: previous(['a']) });
  expect(granted).toEqual({ env: ['a'] });
});

test('a grant of `previous.granted` opens no private address', async () => {
  const capabilities = { network: [origins.granted] };
  const fetchStatus = async (_ctx, url) => (await fetch(url)).status;
  const afterReload = async (first) => {
    const host = await start([probe({ capabilities })], {
      grant: (_, { previous }) => previous?.granted ?? first,
    });
    await host.reloadPlugin('probe');
    return inside(host, fetchStatus, `${origins.granted}/echo`);
  };
  await expect(afterReload(capabilities)).resolves.toBe(200);
  await expect(afterReload({ network: ['*'] })).rejects.toMatchObject({ code: 'ORIGIN_DENIED' });
});
