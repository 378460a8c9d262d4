import { memoryStorage } from 'alcove';
import { describe, expect, test } from 'vitest';
import { inside, insideOf, newDataDir, probe, sleep, start, startProbe } from '../harness/index.js';

const capabilities = { storage: true };
const set = (ctx, ...args) => ctx.storage.set(...args);
const get = (ctx, key) => ctx.storage.get(key);

test('storage needs its grant', async () => {
  const host = await start([probe({ capabilities }), probe({ name: 'other' })], { grant: capabilities });
  await inside(host, set, 'key', 1);
  for (const method of ['get', 'set', 'delete', 'keys']) {
    await expect(
      insideOf(host, 'other', (ctx, name) => ctx.storage[name]('key'), method),
    ).rejects.toMatchObject({ code: 'CAPABILITY_DENIED' });
  }
});

test('a key is valid text of at most 1,024 characters', async () => {
  const host = await startProbe(capabilities, { storage: memoryStorage() });
  await inside(host, set, 'k'.repeat(1024), 1);
  await expect(inside(host, get, 'k'.repeat(1024))).resolves.toBe(1);
  await expect(inside(host, set, 'k'.repeat(1025), 1)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(inside(host, set, '\ud800', 1)).rejects.toMatchObject({ code: 'CONTRACT' });
});

describe.each([
  ["the platform's database", () => ({ dataDir: newDataDir() })],
  ['memory', () => ({ storage: memoryStorage() })],
])('in %s', (_name, place) => {
  test('data of every kind outlasts the host, for its own plugin alone', async () => {
    const options = { grant: capabilities, ...place() };
    const value = { when: new Date(5), bytes: new Uint8Array([1, 2]), table: new Map([[1n, undefined]]) };
    const keys = ['', '__proto__', "a'; DROP TABLE entries; --", 'b\0c', 'é😀'];
    const first = await start([probe({ capabilities })], options);
    for (const key of [...keys, 'gone']) await inside(first, set, key, value);
    await inside(first, (ctx) => ctx.storage.delete('gone'));
    await first.shutdown();

    const host = await start([probe({ capabilities }), probe({ name: 'other', capabilities })], options);
    for (const key of keys) await expect(inside(host, get, key)).resolves.toEqual(value);
    await expect(
      inside(host, (ctx) =>
        Promise.all([ctx.storage.keys(), ctx.storage.keys('b'), ctx.storage.get('gone')]),
      ),
    ).resolves.toEqual([keys, ['b\0c'], undefined]);
    await expect(insideOf(host, 'other', (ctx) => ctx.storage.keys())).resolves.toEqual([]);
  });

  test('writes take effect in order, and what is not data is refused', async () => {
    const host = await startProbe(capabilities, place());
    await expect(
      inside(host, (ctx) => [1, 2, 3].map((n) => ctx.storage.set('key', n)) && ctx.storage.get('key')),
    ).resolves.toBe(3);
    await expect(inside(host, (ctx) => ctx.storage.set('key', { f() {} }))).rejects.toThrow(
      'value.f is a function',
    );
    await expect(inside(host, set, 'key', 0, { ttl: 5 })).rejects.toThrow('ttlMs');
    await expect(inside(host, get, 'key')).resolves.toBe(3);
  });

  test('storageBytes holds at the limit and one past it, and what is stored stays', async () => {
    const host = await startProbe(capabilities, { ...place(), limits: { storageBytes: 100 } });
    // A key of 1 byte, a header of 5, and the quotes.
    const fitting = 'x'.repeat(92);
    await inside(host, set, 'a', fitting);
    await expect(inside(host, set, 'a', `${fitting}x`)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await expect(inside(host, set, 'b', 1)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await expect(inside(host, get, 'a')).resolves.toBe(fitting);
    await inside(host, (ctx) => ctx.storage.delete('a'));
    await inside(host, set, 'b', fitting);
  });

  test('an entry ends after its time to live, and gives its room back', async () => {
    const host = await startProbe(capabilities, { ...place(), limits: { storageBytes: 100 } });
    await inside(host, set, 'lasting', 1, { ttlMs: 600_000 });
    await inside(host, set, 'brief', 'x'.repeat(60), { ttlMs: 20 });
    await sleep(40);
    await expect(
      inside(host, (ctx) => Promise.all([ctx.storage.get('brief'), ctx.storage.keys()])),
    ).resolves.toEqual([undefined, ['lasting']]);
    await inside(host, set, 'next', 'x'.repeat(60));
  });
});
