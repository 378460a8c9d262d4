import zlib from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesOf, sample, startModule } from './run-in-both.js';

const PAIRS = [
  ['deflate', 'inflate'],
  ['gzip', 'gunzip'],
  ['deflateRaw', 'inflateRaw'],
  ['gzip', 'unzip'],
  ['deflate', 'unzip'],
];
const text = fc
  .array(fc.oneof(fc.constantFrom('the ', 'plugin ', 'sandbox\n', 'é€'), fc.string()), {
    maxLength: 900,
    size: 'max',
  })
  .map((words) => words.join(''));
const options = fc.record(
  {
    level: fc.integer({ min: -1, max: 9 }),
    strategy: fc.integer({ min: 0, max: 4 }),
    windowBits: fc.integer({ min: 9, max: 15 }),
    memLevel: fc.integer({ min: 1, max: 9 }),
    chunkSize: fc.constantFrom(64, 100, 4096),
    dictionary: fc.constant(new TextEncoder().encode('the plugin sandbox')),
  },
  { requiredKeys: [], noNullPrototype: true },
);
const cases = (count) => sample(fc.tuple(fc.constantFrom(...PAIRS), text, options), count);

const { inIsolate, expectSame, expectEachSame } = await startModule('node:zlib', {
  limits: { memoryMb: 32 },
});

test('Node reads what a plugin compresses, and the reverse, with any options', async () => {
  const all = await cases(80);
  const packed = await inIsolate((z, [[pack], data, options]) => z[`${pack}Sync`](data, options), all);
  const unpacked = all.map(([[, unpack], , options], index) =>
    zlib[`${unpack}Sync`](bytesOf(packed[index]), options),
  );
  expect(unpacked.map(String)).toEqual(all.map(([, data]) => data));

  const fromNode = all.map(([[pack, unpack], data, options]) => [
    unpack,
    new Uint8Array(zlib[`${pack}Sync`](data, options)),
    options,
  ]);
  await expectSame(async (z, [unpack, data, options]) => {
    const { buffer, engine } = z[`${unpack}Sync`](data, { ...options, info: true });
    const later = await new Promise((resolve) => z[unpack](data, options, (...results) => resolve(results)));
    return [buffer, engine.bytesWritten, later];
  }, fromNode);
});

// Node's zlib finds other matches on other processors, and writes its system into a gzip header.
test.runIf(process.arch === 'x64' && process.platform === 'linux')(
  'the bytes are the same as Node makes',
  async () => {
    await expectSame((z, [[pack], data, { level }]) => z[`${pack}Sync`](data, { level }), await cases(60));
  },
);

test('damaged, cut and extended data has the outcome that it has in Node', async () => {
  const changes = {
    cut: (data, at) => data.subarray(0, at % data.length),
    flipped: (data, at) => data.map((byte, index) => (index === at % data.length ? byte ^ 4 : byte)),
    twice: (data) => Buffer.concat([data, data]),
    padded: (data, at) => Buffer.concat([data, Buffer.alloc(1 + (at % 9))]),
    junk: (data, at) => Buffer.concat([data, Buffer.from('junk'.slice(at % 4))]),
  };
  const change = fc.constantFrom(...Object.values(changes));
  const all = (
    await sample(
      fc.tuple(fc.constantFrom(...PAIRS), fc.string(), change, fc.nat(), fc.constantFrom(2, 4)),
      200,
    )
  ).map(([[pack, unpack], data, apply, at, finishFlush]) => [
    unpack,
    new Uint8Array(apply(zlib[`${pack}Sync`](data), at)),
    { finishFlush },
  ]);
  const results = await expectSame(async (z, [unpack, data, options]) => {
    const describe = (error) => [error.code, error.errno, error.message];
    const later = await new Promise((resolve) =>
      z[unpack](data, options, (error, result) => resolve(error ? describe(error) : result)),
    );
    try {
      return [later, z[`${unpack}Sync`](data, options)];
    } catch (error) {
      return [later, describe(error)];
    }
  }, all);
  expect(results.flat(2)).toEqual(expect.arrayContaining(['Z_BUF_ERROR', 'Z_DATA_ERROR']));
});

test('options, constants, errors and the private fields that packages use match Node', async () => {
  const [constants] = await inIsolate((z) => z.constants);
  expect(zlib.constants).toMatchObject(constants);
  await expectSame(
    (z, options) => z.gunzipSync(z.gzipSync('abc', options)),
    [
      { level: 10 },
      { level: '1' },
      { level: NaN },
      { windowBits: 8 },
      { memLevel: 0 },
      { strategy: 5 },
      { chunkSize: 63 },
      { flush: 6 },
      { dictionary: 'a' },
      { maxOutputLength: 0 },
    ],
  );
  await expectEachSame([
    (z) => [z.codes, z.Z_MIN_CHUNK, z.Z_SYNC_FLUSH],
    (z) => [z.crc32('héllo'), z.crc32(Uint16Array.of(1, 2), 2 ** 32 - 1), z.crc32('')],
    (z) => z.crc32(1),
    (z) => z.gzipSync(1),
    (z) => z.gzip('no callback'),
    (z) => z.inflateSync(z.deflateSync(new ArrayBuffer(3))),
    (z) => z.inflateRawSync(z.deflateRawSync('abc', { windowBits: 8 })),
    (z) => z.inflateSync(z.deflateSync('abc'), { maxOutputLength: 3 }),
    (z) => z.inflateSync(z.deflateSync('abc'), { maxOutputLength: 2 }),
    (z) => new Promise((resolve) => z.inflate(z.deflateSync('abc'), { maxOutputLength: 2 }, resolve)),
    (z) => z.inflateSync(z.deflateSync('abc', { dictionary: Buffer.from('a') })),
    (z) =>
      z.inflateSync(z.deflateSync('abc', { dictionary: Buffer.from('a') }), { dictionary: Buffer.from('b') }),
    (z) => new Promise((resolve) => z.createGzip().close((error) => resolve(error ?? 'closed'))),
    (z) => [z.Gzip() instanceof z.Gzip, new (class extends z.Unzip {})() instanceof z.Unzip, z.Gzip.name],
    // As pngjs does.
    (z) => {
      function Own() {
        z.Inflate.call(this, { chunkSize: 64 });
      }
      Object.setPrototypeOf(Own.prototype, z.Inflate.prototype);
      const own = new Own();
      const input = z.deflateSync('abc');
      own._handle.writeSync(
        own._finishFlushFlag,
        input,
        0,
        input.length,
        own._outBuffer,
        own._outOffset,
        own._chunkSize,
      );
      return [...own._writeState, own._outBuffer.subarray(0, 3)];
    },
    // As minizlib does.
    (z) => {
      const gzip = new z.Gzip();
      const handle = gzip._handle;
      handle.close = () => {};
      const parts = [0, 2, 4].map((flush) => {
        gzip._handle = handle;
        return Buffer.from(gzip._processChunk(Buffer.from(`part ${flush}`), flush));
      });
      return z.gunzipSync(Buffer.concat(parts));
    },
  ]);
});

test('a stream can be written in pieces, flushed, tuned and reset', async () => {
  await expectSame(
    async (z, [[pack, unpack], data, options]) => {
      const create = (verb) => z[`create${verb[0].toUpperCase()}${verb.slice(1)}`](options);
      const [packer, unpacker] = [create(pack), create(unpack)];
      const output = packer.pipe(unpacker).toArray();
      const bytes = Buffer.from(data);
      for (let start = 0; start < bytes.length; start += 700) {
        packer.write(bytes.subarray(start, start + 700));
        if (start === 700) await new Promise((resolve) => packer.flush(resolve));
        if (start === 1400)
          await new Promise((resolve) => packer.params(bytes.length % 10, bytes.length % 5, resolve));
      }
      packer.end();
      return [Buffer.concat(await output).equals(bytes), packer.bytesWritten];
    },
    await cases(40),
  );
  await expectEachSame([
    async (z) => {
      const deflate = z.createDeflateRaw();
      const flushed = (data) =>
        new Promise((resolve) => {
          deflate.write(data);
          deflate.flush(z.constants.Z_SYNC_FLUSH, () => resolve(deflate.read()));
        });
      const first = await flushed('a message');
      const repeated = await flushed('a message');
      deflate.reset();
      const fresh = await flushed('a message');
      await new Promise((resolve) => deflate.params(0, 0, resolve));
      const stored = await flushed('a'.repeat(100));
      return [first, repeated.length < first.length, fresh, stored.length > 100];
    },
  ]);
});

test('a stream unfolds only as much as is read, and lets timers run meanwhile', async () => {
  const member = zlib.gzipSync(Buffer.alloc(2 ** 20));
  const [result] = await inIsolate(
    async (z, data) => {
      const gunzip = z.createGunzip().end(data);
      await new Promise((resolve) => gunzip.once('readable', resolve));
      await new Promise((resolve) => setTimeout(resolve, 30));
      const held = gunzip.readableLength;
      let length = 0;
      let lengthAtTimer;
      setTimeout(() => {
        lengthAtTimer = length;
      }, 0);
      for await (const chunk of gunzip) length += chunk.length;
      return { held, length, lengthAtTimer };
    },
    [new Uint8Array(Buffer.concat(Array(48).fill(member)))],
  );
  expect(result.held).toBeLessThanOrEqual(2 ** 17);
  expect(result.length).toBe(48 * 2 ** 20);
  expect(result.lengthAtTimer).toBeLessThan(result.length);
});
