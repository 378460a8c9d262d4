import { expect, test } from 'vitest';
import { inside, rejection, start, startProbe } from '../harness/index.js';

const WAYS = [
  'resizable',
  'resized',
  'transferred',
  'growable',
  'found constructor',
  'memory',
  'shared memory',
  'grown memory',
  'module memory',
  'grow instruction',
];
const limits = { memoryMb: 64, restarts: 0 };
const exceeded = { code: 'LIMIT_EXCEEDED', plugin: 'off-heap' };

async function expectEnded(host) {
  await expect.poll(() => host.plugins.get('off-heap').error).toMatchObject(exceeded);
}

test.each(WAYS)('%s: under the limit it works, past it only that plugin is ended', async (way) => {
  const host = await start(['off-heap', 'probe'], { limits });
  await inside(host, () => Object.assign(globalThis, { mark: 'never restarted' }).mark);
  expect(await host.commands.run('off-heap.take', way, 40)).toBe(1);
  expect(await rejection(host.commands.run('off-heap.take', way, 200))).toMatchObject(exceeded);
  expect(await inside(host, () => globalThis.mark)).toBe('never restarted');
});

test.each(WAYS)('%s: many small ones add up', async (way) => {
  const host = await start(['off-heap'], { limits });
  await host.commands.run('off-heap.take', way, 16, { times: 8 }).catch(() => {});
  await expectEnded(host);
});

test.each(WAYS)('%s: what is let go of stops counting', async (way) => {
  const host = await start(['off-heap'], { limits });
  expect(await host.commands.run('off-heap.take', way, 16, { times: 12, keep: false })).toBe(0);
  expect(await host.commands.run('off-heap.take', way, 16)).toBe(1);
});

test.each(['resizable', 'module memory', 'grow instruction'])(
  '%s: replacing built-ins does not undo the count',
  async (way) => {
    const host = await start(['off-heap'], { limits });
    await host.commands.run('off-heap.tamper');
    await host.commands.run('off-heap.take', way, 16, { times: 8 }).catch(() => {});
    await expectEnded(host);
  },
);

test('memories that grow through a buffer which is then detached add up at once', async () => {
  const host = await startProbe({}, { limits });
  const growMany = () =>
    Array.from({ length: 8 }, () => {
      const memory = new WebAssembly.Memory({ initial: 0, maximum: 256 });
      // Node 24 has only `grow`.
      if (memory.toResizableBuffer) memory.toResizableBuffer().resize(16 * 2 ** 20);
      else memory.grow(256);
      memory.toFixedLengthBuffer?.();
      return memory;
    }).length;
  expect(await rejection(inside(host, growMany))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test("a module's imports and exports look as they were written", async () => {
  const host = await start(['off-heap']);
  expect(await host.commands.run('off-heap.describe')).toEqual([[], ['grow'], 1, 2]);
});

test('crypto that would run for long outside the isolate is refused', async () => {
  const host = await startProbe();
  const names = await inside(host, async () => {
    const { subtle } = crypto;
    const key = await subtle.importKey('raw', new Uint8Array(8), 'PBKDF2', false, ['deriveBits']);
    const pbkdf2 = (iterations, bits) =>
      subtle.deriveBits({ name: 'PBKDF2', hash: 'SHA-256', salt: new Uint8Array(8), iterations }, key, bits);
    const rsa = {
      name: 'RSA-PSS',
      hash: 'SHA-256',
      modulusLength: 16_384,
      publicExponent: Uint8Array.of(1, 0, 1),
    };
    const attempts = [
      pbkdf2(5_000_001, 256),
      pbkdf2(1_000_000, 8192),
      pbkdf2(-1, 256),
      subtle.generateKey(rsa, false, ['sign']),
      pbkdf2(1000, 256),
    ];
    return (await Promise.allSettled(attempts)).map(({ reason }) => reason?.name);
  });
  expect(names).toEqual(['OperationError', 'OperationError', 'TypeError', 'OperationError', undefined]);
});

test('a buffer that is resized on a nearly full stack is still counted', async () => {
  const host = await startProbe({}, { limits });
  const grow = () => {
    const buffer = new ArrayBuffer(0, { maxByteLength: 2 ** 30 });
    const descend = () => {
      try {
        descend();
      } catch {
        if (buffer.byteLength === 0) buffer.resize(2 ** 28);
      }
    };
    descend();
    return buffer.byteLength;
  };
  expect(await rejection(inside(host, grow))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a plugin starts without loading any web global', async () => {
  const host = await startProbe();
  const isLazy = (_ctx, names) =>
    names.filter((name) => Object.getOwnPropertyDescriptor(globalThis, name).get);
  const names = [
    'URL',
    'TextEncoder',
    'ReadableStream',
    'AbortController',
    'Response',
    'crypto',
    'Buffer',
    'Blob',
  ];
  expect(await inside(host, isLazy, names)).toEqual(names);
});
