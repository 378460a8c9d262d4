import { expect, test } from 'vitest';
import first from '../fixtures/released-storage/8f3d700/indexed-db.json';
import second from '../fixtures/released-storage/d8447c7/indexed-db.json';
import { createHost, inside, newDataDir, startProbe } from '../harness/index.js';
import { expectReleasedData } from '../harness/storage-suite.js';

const resultOf = (request) =>
  new Promise((resolve) => Object.assign(request, { onsuccess: () => resolve(request.result) }));

/** A database as format 1 lays it out, with the records of a fixture. */
async function createFormat1(name, version, fixture = first) {
  const request = indexedDB.open(name, version);
  request.onupgradeneeded = () => {
    const entries = request.result.createObjectStore('entries', { keyPath: ['scope', 'key'] });
    const [values, usage] = ['values', 'usage'].map((store) => request.result.createObjectStore(store));
    entries.createIndex('expiry', ['scope', 'expiresAt']);
    for (const [, entry] of fixture.entries) entries.put(entry);
    for (const [key, base64] of fixture.values) values.put(Uint8Array.fromBase64(base64), key);
    for (const [scope, bytes] of fixture.usage) usage.put(bytes, scope);
  };
  (await resultOf(request)).close();
}

test.each([
  ['8f3d700', first],
  ['d8447c7', second],
])('what release %s has stored opens whole', async (_release, fixture) => {
  const dataDir = newDataDir();
  await createFormat1(dataDir, fixture.version, fixture);
  await expectReleasedData(createHost({ dataDir }));
});

test('entries that have ended leave the database while other tenants use it', async () => {
  const dataDir = newDataDir();
  const host = createHost({ dataDir });
  for (const [id, ttlMs] of Object.entries({ a: 300, b: 600_000, c: 300 }))
    await host.createChildHost({ id }).storage('cache').set('key', 1, { ttlMs });
  const database = await resultOf(indexedDB.open(dataDir));
  const left = () => resultOf(database.transaction('values').objectStore('values').getAllKeys());
  await expect.poll(() => host.storage('cache').get('a').then(left)).toEqual([['["b","cache"]', 'key']]);
  database.close();
});

test('storage works again after a later format was refused, and after another tab has deleted the database', async () => {
  const dataDir = newDataDir();
  const remove = () =>
    new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase(dataDir), { onsuccess }));
  await createFormat1(dataDir, 2);
  const host = await startProbe({ storage: true }, { dataDir });
  const write = (key) =>
    inside(host, (ctx, name) => ctx.storage.set(name, 1).then(() => ctx.storage.keys()), key);
  await expect(write('a')).rejects.toMatchObject({ code: 'VERSION_MISMATCH' });
  for (const key of ['b', 'c']) {
    await remove();
    await expect(write(key)).resolves.toEqual([key]);
  }
});
