import { memoryStorage } from 'alcove';
import { describe, expect, test } from 'vitest';
import {
  createHost,
  inside,
  insideOf,
  newDataDir,
  probe,
  rejection,
  start,
  startProbe,
} from '../harness/index.js';
import { basicAdapter, storageSuite } from '../harness/storage-suite.js';

const capabilities = { storage: true };
const set = (ctx, ...args) => ctx.storage.set(...args);
const get = (ctx, key) => ctx.storage.get(key);

test('storage needs its grant', async () => {
  const host = await start([probe({ capabilities }), probe({ name: 'other' })], { grant: capabilities });
  const use = ({ storage }, name) =>
    name === 'list' ? storage.list() : storage[name]('key', ...(name === 'update' ? [() => 1] : []));
  for (const method of ['get', 'set', 'update', 'delete', 'keys', 'list']) {
    await inside(host, use, method);
    await expect(insideOf(host, 'other', use, method)).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  }
});

test('a key is valid text of at most 1,024 characters', async () => {
  const host = await startProbe(capabilities, { storage: memoryStorage() });
  await inside(host, set, 'k'.repeat(1024), 1);
  await expect(inside(host, get, 'k'.repeat(1024))).resolves.toBe(1);
  await expect(inside(host, set, 'k'.repeat(1025), 1)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(inside(host, set, '\ud800', 1)).rejects.toMatchObject({ code: 'CONTRACT' });
});

test('bad arguments are refused by name, and an error in the function of an update changes nothing', async () => {
  const host = await startProbe(capabilities);
  const tryAll = async ({ storage }) => {
    await storage.set('key', 1);
    const mine = new Error('mine');
    const fail = () => {
      throw mine;
    };
    const tries = [
      storage.list('order:'),
      storage.list({ cursor: 'a' }),
      storage.list({ limit: 1.5 }),
      storage.list({ after: 7 }),
      storage.update('key', 2),
      storage.update('key', fail),
      storage.update('key', async () => fail()),
      storage.get('key'),
    ];
    return Promise.all(tries.map((each) => each.catch((error) => error === mine || error.message)));
  };
  const expected = [
    ...[
      'takes an object',
      'Did you mean "after"?',
      'whole number',
      'must be a string',
      'takes a function',
    ].map((text) => expect.stringContaining(text)),
    true,
    true,
    1,
  ];
  await expect(inside(host, tryAll)).resolves.toEqual(expected);
  await expect(tryAll({ storage: host.storage('probe') })).resolves.toEqual(expected);
});

test('a listing may be larger than one message', async () => {
  const host = await startProbe(capabilities, { storage: memoryStorage(), limits: { messageBytes: 20_000 } });
  const keys = Array.from({ length: 2500 }, (_, index) => `key ${10_000 + index}`);
  await Promise.all(keys.map((key) => host.storage('probe').set(key, key)));
  const check = async ({ storage }) => {
    const [all, entries] = await Promise.all([storage.keys(), storage.list()]);
    const agree = entries.every(({ key, value }, index) => key === value && key === all[index]);
    return [all.length, entries.length, agree, String(all) === String(all.toSorted())];
  };
  await expect(inside(host, check)).resolves.toEqual([2500, 2500, true, true]);
});

test('`host.storage` needs a name, a tenant with an id, and a host that has not shut down', async () => {
  const host = createHost();
  expect(() => host.storage('a b')).toThrow('the name of a plugin');
  expect(() => host.storage('@schedules')).toThrow('the name of a plugin');
  expect(await rejection(host.createChildHost().storage('crm').get('a'))).toMatchObject({
    code: 'CAPABILITY_DENIED',
  });
  const data = host.storage('crm');
  let read;
  host.hooks.on('host:shutdown', async () => {
    read = await data.update('a', () => 1);
  });
  await host.shutdown();
  expect([read, (await rejection(data.get('a'))).code]).toEqual([1, 'PLUGIN_STOPPED']);
});

/** A place whose hosts all get the same options. */
const sharing = (make) => async () => {
  const options = make();
  return () => options;
};

describe("in the platform's database", () => storageSuite(sharing(() => ({ dataDir: newDataDir() }))));
describe('in memory', () => storageSuite(sharing(() => ({ storage: memoryStorage() }))));
describe('in a basic adapter', () =>
  storageSuite(
    sharing(() => ({ storage: basicAdapter() })),
    { basic: true },
  ));
