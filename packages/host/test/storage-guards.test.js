// The host's bounds on what one user of storage makes it keep.
import { AlcoveError, ProtocolViolation } from '@alcove/protocol';
import { expect, test } from 'vitest';
import { deletion } from '../src/storage/adapter.ts';
import { memoryStorage } from '../src/storage/memory.ts';
import { StorageQueue } from '../src/storage/queue.ts';
import { ScopedStorage } from '../src/storage/scoped-storage.ts';
import { WriteGroup } from '../src/storage/write-group.ts';

const newQueue = () => StorageQueue.of(memoryStorage(), ['notes']);

/** Storage with 1,000 bytes under `key`, for a user for whom the host keeps up to `user.most` bytes. */
async function setUp() {
  const user = {
    plugin: 'notes',
    most: Infinity,
    held: 0,
    limits: () => ({ storageBytes: Infinity, callMs: 30_000, messageBytes: 2 ** 20 }),
    track() {},
    assertListening() {},
    hold(bytes) {
      if (user.held + bytes > user.most) throw new AlcoveError('LIMIT_EXCEEDED', 'Too much is held.');
      user.held += bytes;
      return () => {
        user.held -= bytes;
      };
    },
  };
  const storage = new ScopedStorage(newQueue(), user);
  await storage.set('key', undefined, 'x'.repeat(1000));
  return { user, storage };
}

test.each([
  ['a listing', (storage) => storage.read({ prefix: '', limit: Infinity, values: true }, () => {})],
  [
    'an update with an async function',
    (storage) => storage.update('key', undefined, (step) => (step === 'begin' ? null : ['y'.repeat(1000)])),
  ],
])('what the host keeps for %s counts against its user, until it has ended', async (_what, use) => {
  const { user, storage } = await setUp();
  await use(storage);
  expect(user.held).toBe(0);
  user.most = 999;
  await expect(use(storage)).rejects.toThrow('Too much is held');
  expect(user.held).toBe(0);
});

test('a malformed answer to an update breaks the protocol, and changes nothing', async () => {
  const { storage } = await setUp();
  await storage.update('key', undefined, () => [1]);
  await expect(storage.update('key', undefined, () => 'two')).rejects.toBeInstanceOf(ProtocolViolation);
  await expect(storage.get('key')).resolves.toBe(1);
});

test("a group's deletions are bounded, though they take no room in storage", async () => {
  const group = new WriteGroup(newQueue().data);
  const remove = (index) =>
    group.write({ expected: [], changes: [deletion(String(index).padEnd(1024, 'k'))], maxBytes: 0 });
  // 48 MiB, at 1,024 + 128 bytes each.
  const most = 43_690;
  for (let index = 0; index < most; index++) await remove(index);
  await expect(remove(most)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(remove(0)).resolves.toBe('written');
});
