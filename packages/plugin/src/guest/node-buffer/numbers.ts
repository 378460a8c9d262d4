import { checkNumber, outOfBounds, outOfRange } from './errors.ts';

// biome-ignore lint/suspicious/noExplicitAny: the methods differ in what they take.
type Method = (this: Uint8Array, ...args: any[]) => number | bigint;

function checkOffset(bytes: Uint8Array, offset: number, size: number): void {
  checkNumber(offset, 'offset');
  if (bytes[offset] !== undefined && bytes[offset + size - 1] !== undefined) return;
  if (Math.floor(offset) !== offset) throw outOfRange('offset', 'an integer', offset);
  if (bytes.length < size) throw outOfBounds();
  throw outOfRange('offset', `>= 0 and <= ${bytes.length - size}`, offset);
}

function checkSize(size: number): void {
  checkNumber(size, 'byteLength');
  if (Math.floor(size) !== size) throw outOfRange('byteLength', 'an integer', size);
  if (size < 1 || size > 6) throw outOfRange('byteLength', '>= 1 and <= 6', size);
}

/** For each size in bytes, the number of values that it holds. */
const RANGES = [0, 1, 2, 3, 4, 5, 6].map((size) => 256 ** size);

/** How Node words the range of an integer of more than four bytes. `n` follows the numbers of a big one. */
function wideRange(size: number, signed: boolean, n = ''): string {
  const limit = `2${n} ** ${size * 8 - Number(signed)}${n}`;
  return `>= ${signed ? `-(${limit})` : `0${n}`} and < ${limit}`;
}

function readInteger(
  bytes: Uint8Array,
  offset: number,
  size: number,
  signed: boolean,
  little: boolean,
): number {
  checkOffset(bytes, offset, size);
  let value = 0;
  for (let index = 0; index < size; index++)
    value = value * 256 + (bytes[offset + (little ? size - 1 - index : index)] as number);
  const range = RANGES[size] as number;
  return signed && value >= range / 2 ? value - range : value;
}

function writeInteger(
  bytes: Uint8Array,
  input: number,
  offset: number,
  size: number,
  signed: boolean,
  little: boolean,
): number {
  const value = +input;
  const range = RANGES[size] as number;
  const min = signed ? -range / 2 : 0;
  if (size === 1) checkNumber(offset, 'offset');
  if (value < min || value > min + range - 1)
    throw outOfRange(
      'value',
      size > 4 ? wideRange(size, signed) : `>= ${min} and <= ${min + range - 1}`,
      value,
    );
  checkOffset(bytes, offset, size);
  let rest = Math.trunc(value);
  for (let index = 0; index < size; index++) {
    bytes[offset + (little ? index : size - 1 - index)] = rest;
    rest = Math.floor(rest / 256);
  }
  return offset + size;
}

// Floats and big integers pass through here, because a `DataView` for each call would cost more than the copy.
const scratch = new DataView(new ArrayBuffer(8));

function load(bytes: Uint8Array, offset: number, size: number): DataView {
  checkOffset(bytes, offset, size);
  for (let index = 0; index < size; index++) scratch.setUint8(index, bytes[offset + index] as number);
  return scratch;
}

function store(bytes: Uint8Array, offset: number, size: number): number {
  checkOffset(bytes, offset, size);
  for (let index = 0; index < size; index++) bytes[offset + index] = scratch.getUint8(index);
  return offset + size;
}

/** `readUInt16LE`, `writeDoubleBE` and all the others. */
/** Without a prototype it is a hash table from the start, and makes no garbage as it grows. */
export const numberMethods: Record<string, Method> = Object.create(null);

function define(type: string, read: Method, write: Method): void {
  for (const name of [type, type.replace('UInt', 'Uint')]) {
    numberMethods[`read${name}`] = read;
    numberMethods[`write${name}`] = write;
  }
}

function defineIntegers(type: string, order: string, signed: boolean, little: boolean): void {
  for (const size of [1, 2, 4]) {
    define(
      `${type}${size * 8}${size > 1 ? order : ''}`,
      function (offset = 0) {
        return readInteger(this, offset, size, signed, little);
      },
      function (value, offset = 0) {
        return writeInteger(this, value, offset, size, signed, little);
      },
    );
  }
  define(
    type + order,
    function (offset, size) {
      if (offset === undefined) checkNumber(offset, 'offset');
      checkSize(size);
      return readInteger(this, offset, size, signed, little);
    },
    function (value, offset, size) {
      checkSize(size);
      return writeInteger(this, value, offset, size, signed, little);
    },
  );
  const min = signed ? -(2n ** 63n) : 0n;
  const max = min + 2n ** 64n - 1n;
  define(
    `Big${type}64${order}`,
    function (offset = 0) {
      const view = load(this, offset, 8);
      return signed ? view.getBigInt64(0, little) : view.getBigUint64(0, little);
    },
    function (value, offset = 0) {
      if (value < min || value > max) throw outOfRange('value', wideRange(8, signed, 'n'), value);
      checkOffset(this, offset, 8);
      scratch.setBigUint64(0, value & 0xffff_ffff_ffff_ffffn, little);
      return store(this, offset, 8);
    },
  );
}

for (const order of ['LE', 'BE']) {
  const little = order === 'LE';
  defineIntegers('Int', order, true, little);
  defineIntegers('UInt', order, false, little);
  for (const [type, size, name] of [
    ['Float', 4, 'Float32'],
    ['Double', 8, 'Float64'],
  ] as const) {
    const [get, set] = [scratch[`get${name}`], scratch[`set${name}`]];
    define(
      type + order,
      function (offset = 0) {
        return get.call(load(this, offset, size), 0, little);
      },
      function (value, offset = 0) {
        set.call(scratch, 0, +value, little);
        return store(this, offset, size);
      },
    );
  }
}
