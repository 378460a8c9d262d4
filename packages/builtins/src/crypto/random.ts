import { equalBytes } from '@noble/ciphers/utils.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { checkType, invalidType, outOfRange } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import {
  asBuffer,
  type Callback,
  callBack,
  checkCallback,
  checkObject,
  MAX_INT32,
  viewOf,
} from './arguments.ts';

type Binary = ArrayBufferView | ArrayBufferLike;

/** The most that one call of `getRandomValues` fills. */
const QUOTA = 65536;
const INTEGER_BYTES = 6;
const INTEGER_RANGE = 2 ** (8 * INTEGER_BYTES);

export function secureBytes(length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  for (let start = 0; start < length; start += QUOTA)
    crypto.getRandomValues(bytes.subarray(start, start + QUOTA));
  return bytes;
}

function byteCount(value: unknown, name: string, elementSize: number, max: number): number {
  if (typeof value !== 'number') throw invalidType(name, 'of type number', value);
  const count = value * elementSize;
  if (!(count >= 0 && count <= max)) throw outOfRange(name, `>= 0 && <= ${max}`, count);
  return Math.trunc(count);
}

export function randomBytes(size: number, callback?: Callback<Buffer>): Buffer | undefined {
  const length = byteCount(size, 'size', 1, MAX_INT32);
  if (callback === undefined) return asBuffer(secureBytes(length));
  checkCallback(callback);
  callBack(callback, () => asBuffer(secureBytes(length)));
  return undefined;
}

/** `offset` and `size` count elements, not bytes. */
export function randomFillSync<T extends Binary>(target: T, offset: unknown = 0, size?: unknown): T {
  const bytes = viewOf(target, 'buf');
  const elementSize = (target as Uint8Array).BYTES_PER_ELEMENT ?? 1;
  const start = byteCount(offset, 'offset', elementSize, bytes.length);
  const length = size === undefined ? bytes.length - start : byteCount(size, 'size', elementSize, MAX_INT32);
  if (start + length > bytes.length) throw outOfRange('size + offset', `<= ${bytes.length}`, start + length);
  // Filled through a copy, because `getRandomValues` refuses shared memory.
  bytes.set(secureBytes(length), start);
  return target;
}

export function randomFill<T extends Binary>(target: T, ...rest: unknown[]): void {
  const position = rest.findIndex((argument) => typeof argument === 'function');
  const callback = rest[position];
  checkCallback(callback);
  const [offset, size] = rest.slice(0, position);
  randomFillSync(target, offset, size);
  callBack(callback as Callback<T>, () => target);
}

export function randomInt(...args: unknown[]): number | undefined {
  const hasMin = args[1] !== undefined && typeof args[1] !== 'function';
  const [min, max, callback] = (hasMin ? args : [0, ...args]) as [number, number, Callback<number>?];
  if (callback !== undefined) checkCallback(callback);
  if (!Number.isSafeInteger(min)) throw invalidType('min', 'a safe integer', min);
  if (!Number.isSafeInteger(max)) throw invalidType('max', 'a safe integer', max);
  if (max <= min) throw outOfRange('max', `greater than the value of "min" (${min})`, max);
  const range = max - min;
  if (range >= INTEGER_RANGE)
    throw outOfRange(hasMin ? 'max - min' : 'max', `<= ${INTEGER_RANGE - 1}`, range);
  // Values past the last whole multiple of the range would make the low results more likely.
  const limit = INTEGER_RANGE - (INTEGER_RANGE % range);
  let value: number;
  do value = secureBytes(INTEGER_BYTES).reduce((sum, byte) => sum * 256 + byte, 0);
  while (value >= limit);
  const result = min + (value % range);
  if (!callback) return result;
  callBack(callback, () => result);
  return undefined;
}

function formatUuid(bytes: Uint8Array, version: number): string {
  bytes[6] = ((bytes[6] as number) & 0x0f) | (version << 4);
  bytes[8] = ((bytes[8] as number) & 0x3f) | 0x80;
  return bytesToHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

interface UuidOptions {
  disableEntropyCache?: boolean;
}

function checkUuidOptions(options: UuidOptions): void {
  checkObject(options, 'options');
  const { disableEntropyCache = false } = options;
  checkType(disableEntropyCache, 'options.disableEntropyCache', 'boolean');
}

/** A page that is not secure has no `crypto.randomUUID`. */
export function randomUUID(options: UuidOptions = {}): string {
  checkUuidOptions(options);
  return formatUuid(secureBytes(16), 4);
}

export function randomUUIDv7(options: UuidOptions = {}): string {
  checkUuidOptions(options);
  const bytes = secureBytes(16);
  asBuffer(bytes).writeUIntBE(Date.now(), 0, 6);
  return formatUuid(bytes, 7);
}

export function timingSafeEqual(first: Binary, second: Binary): boolean {
  const [a, b] = [viewOf(first, 'buf1'), viewOf(second, 'buf2')];
  if (a.length !== b.length) {
    const message = 'Input buffers must have the same byte length';
    throw nodeError(RangeError, 'ERR_CRYPTO_TIMING_SAFE_EQUAL_LENGTH', message);
  }
  return equalBytes(a, b);
}
