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
