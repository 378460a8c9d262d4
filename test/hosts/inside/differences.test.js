// What Bun, Deno or Node 22 does otherwise than Node 24, and Alcove makes up for.
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { expect, test } from 'vitest';
import { inside, newDataDir, origins, sleep, startProbe } from '../../harness/index.js';

test('these tests run in the runtime that they were started for', () => {
  expect(navigator.userAgent).toContain(process.env.EXPECTED_RUNTIME);
});

test('a key with U+0000 in it is listed whole, and in order', async () => {
  const keys = ['', '\0', 'a', 'a\0', 'a\0b', 'ab'];
  const listed = async (ctx, keys) => {
    for (const key of keys.toReversed()) await ctx.storage.set(key, 1);
    return ctx.storage.keys();
  };
  expect(await inside(await startProbe({ storage: true }), listed, keys)).toEqual(keys);
});

test("a first write waits for another connection's lock", async () => {
  const dataDir = newDataDir();
  const write = (ctx, value) => ctx.storage.set('key', value).then(() => ctx.storage.get('key'));
  const first = await startProbe({ storage: true }, { dataDir });
  await inside(first, write, 1);
  await first.shutdown();
  // Without its log, the database must be switched to one, which Deno's `exec` refuses with no code.
  const other = new DatabaseSync(join(dataDir, 'storage.sqlite'));
  other.exec('PRAGMA journal_mode = DELETE; BEGIN IMMEDIATE');
  const host = await startProbe({ storage: true }, { dataDir });
  const [written] = await Promise.all([inside(host, write, 2), sleep(300).then(() => other.close())]);
  expect(written).toBe(2);
});

test('megabytes of text and bytes cross unharmed, several at once', async () => {
  const host = await startProbe();
  const isIntact = async (fill) => {
    const sent = { text: `é${fill}`.repeat(500_000), bytes: new Uint8Array(2_000_000).fill(fill) };
    const { text, bytes } = await host.commands.run('probe.echo', sent);
    return text === sent.text && Buffer.compare(bytes, sent.bytes) === 0;
  };
  expect(await Promise.all([1, 2, 3].map(isIntact))).toEqual([true, true, true]);
});

test('an abort fails the body that is being read', async () => {
  const read = async (_ctx, url) => {
    const controller = new AbortController();
    const reader = (await fetch(url, { signal: controller.signal })).body.getReader();
    await reader.read();
    const next = reader.read().catch(({ name }) => name);
    controller.abort();
    return next;
  };
  const host = await startProbe({ network: [origins.granted] });
  expect(await inside(host, read, `${origins.granted}/endless`)).toBe('AbortError');
});
