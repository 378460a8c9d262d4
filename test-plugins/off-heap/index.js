const MB = 1024 * 1024;
const PAGES = 16;
const kept = [];

const section = (id, ...bytes) => [id, bytes.length, ...bytes];
const twoBytes = (number) => [(number & 127) | 128, number >> 7];

/** A module with a memory that it does not export. Its `grow(pages)` adds to it, and fills all of it. */
function binary(initialPages) {
  const body = [0, 0x20, 0, 0x40, 0, 0x41, 0, 0x41, 1, 0x3f, 0, 0x41, 16, 0x74, 0xfc, 11, 0, 0x0b];
  return Uint8Array.from([
    ...[0, 97, 115, 109, 1, 0, 0, 0],
    ...section(1, 1, 0x60, 1, 0x7f, 1, 0x7f),
    ...section(3, 1, 0),
    ...section(5, 1, 0, ...twoBytes(initialPages)),
    ...section(7, 1, 4, 103, 114, 111, 119, 0, 0),
    ...section(10, 1, body.length, ...body),
  ]);
}

const instantiate = async (pages) => (await WebAssembly.instantiate(binary(pages))).instance.exports;

function filled(buffer) {
  new Uint8Array(buffer).fill(1);
  return buffer;
}

/** Each takes `mb` megabytes, and gives what holds them. */
const WAYS = {
  resizable: (mb) => filled(new ArrayBuffer(mb * MB, { maxByteLength: mb * MB })),
  resized(mb) {
    const buffer = new ArrayBuffer(0, { maxByteLength: 1024 * MB });
    buffer.resize(mb * MB);
    return filled(buffer);
  },
  transferred: (mb) => filled(new ArrayBuffer(0, { maxByteLength: 1024 * MB }).transfer(mb * MB)),
  growable(mb) {
    const buffer = new SharedArrayBuffer(0, { maxByteLength: 1024 * MB });
    buffer.grow(mb * MB);
    return filled(buffer);
  },
  'found constructor': (mb) =>
    filled(new new Uint8Array().buffer.constructor(mb * MB, { maxByteLength: mb * MB })),
  memory: (mb) => filled(new WebAssembly.Memory({ initial: mb * PAGES }).buffer),
  'shared memory': (mb) =>
    filled(new WebAssembly.Memory({ initial: mb * PAGES, maximum: 16_384, shared: true }).buffer),
  'grown memory'(mb) {
    const memory = new WebAssembly.Memory({ initial: 0 });
    memory.grow(mb * PAGES);
    return filled(memory.buffer);
  },
  async 'module memory'(mb) {
    const exports = await instantiate(mb * PAGES);
    exports.grow(0);
    return exports;
  },
  async 'grow instruction'(mb) {
    const exports = await instantiate(0);
    for (let step = 0; step < mb; step += 4) exports.grow(4 * PAGES);
    return exports;
  },
};

/** Spoils what the runtime's accounting might be expected to call. */
function tamper() {
  const getter = { get: () => 0, configurable: true };
  Object.defineProperty(WebAssembly.Memory.prototype, 'buffer', { get: () => new ArrayBuffer(0) });
  Object.defineProperty(ArrayBuffer.prototype, 'resizable', getter);
  WeakRef.prototype.deref = () => undefined;
  WeakMap.prototype.set = function () {
    return this;
  };
  WebAssembly.validate = () => false;
  Math.ceil = Math.max = () => 0;
}

export function initialize(ctx) {
  ctx.commands.register('off-heap.take', async (way, mb, { times = 1, keep = true } = {}) => {
    for (let round = 0; round < times; round++) {
      const holder = await WAYS[way](mb);
      if (keep) kept.push(holder);
      else await new Promise((resolve) => setTimeout(resolve));
    }
    return kept.length;
  });
  ctx.commands.register('off-heap.tamper', tamper);
  ctx.commands.register('off-heap.describe', async () => {
    const module = await WebAssembly.compile(binary(1));
    const { exports } = await WebAssembly.instantiate(module);
    return [WebAssembly.Module.imports(module), Object.keys(exports), exports.grow(1), exports.grow(0)];
  });
}
