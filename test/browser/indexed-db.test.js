import { expect, test } from 'vitest';
import { inside, newDataDir, startProbe } from '../harness/index.js';
import { FORMAT_1 } from '../harness/stored-values.js';

/** A database as format 1 lays it out. */
function createFormat1(name, version) {
  const request = indexedDB.open(name, version);
  request.onupgradeneeded = () => {
    const [scope, key, bytes] = ['["probe"]', 'everything', Uint8Array.fromBase64(FORMAT_1.base64)];
    const entries = request.result.createObjectStore('entries', { keyPath: ['scope', 'key'] });
    entries.createIndex('expiry', ['scope', 'expiresAt']);
    entries.put({ scope, key, size: key.length + bytes.length });
    request.result.createObjectStore('values').put(bytes, [scope, key]);
    request.result.createObjectStore('usage').put(key.length + bytes.length, scope);
  };
  return new Promise((resolve) =>
    Object.assign(request, { onsuccess: () => resolve(request.result.close()) }),
  );
}

async function read(version) {
  const dataDir = newDataDir();
  await createFormat1(dataDir, version);
  return inside(await startProbe({ storage: true }, { dataDir }), (ctx) => ctx.storage.get('everything'));
}

test('a database of format 1 opens whole, and a later one is refused', async () => {
  await expect(read(1)).resolves.toEqual(FORMAT_1.value);
  await expect(read(2)).rejects.toMatchObject({ code: 'VERSION_MISMATCH' });
});

test('storage works again after an open has failed, and after another tab has deleted the database', async () => {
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
