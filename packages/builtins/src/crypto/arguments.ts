import { nodeError } from '../errors.ts';

export type Callback<T> = (error: Error | null, result?: T) => void;

export const MAX_INT32 = 2 ** 31 - 1;

export function wrongType(name: string, expected: string): Error {
  return nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', `The "${name}" argument must be ${expected}.`);
}

export function wrongValue(name: string, value: unknown): Error {
  const message = `The argument '${name}' is invalid. Received ${String(value)}`;
  return nodeError(TypeError, 'ERR_INVALID_ARG_VALUE', message);
}

export function outOfRange(name: string, expected: string, value: unknown): Error {
  const message = `The value of "${name}" is out of range. It must be ${expected}. Received ${value}`;
  return nodeError(RangeError, 'ERR_OUT_OF_RANGE', message);
}

export function checkString(value: unknown, name: string): asserts value is string {
  if (typeof value !== 'string') throw wrongType(name, 'of type string');
}

export function checkObject(value: unknown, name: string): asserts value is object {
  if (typeof value !== 'object' || value === null) throw wrongType(name, 'of type object');
}

export function checkCallback(value: unknown): asserts value is (...args: never[]) => unknown {
  if (typeof value !== 'function') throw wrongType('callback', 'of type function');
}

export function integer(value: unknown, name: string, min = 0, max = MAX_INT32): number {
  if (typeof value !== 'number') throw wrongType(name, 'of type number');
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < min || value > max) throw outOfRange(name, `>= ${min} && <= ${max}`, value);
  return value;
}

export function isBinary(value: unknown): value is ArrayBufferView | ArrayBufferLike {
  if (ArrayBuffer.isView(value)) return true;
  return /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
}

/** A plain view of the same memory. The libraries' loops are fastest when they see one kind of array. */
export function viewOf(value: unknown, name: string): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (isBinary(value)) return new Uint8Array(value as ArrayBufferLike);
  throw wrongType(name, 'an instance of ArrayBuffer, Buffer, TypedArray, or DataView');
}

export function bytesOf(value: unknown, name: string, encoding?: string | null): Uint8Array {
  if (typeof value === 'string')
    return viewOf(Buffer.from(value, encoding === 'buffer' ? 'utf8' : (encoding as BufferEncoding)), name);
  if (isBinary(value)) return viewOf(value, name);
  throw wrongType(name, 'of type string or an instance of ArrayBuffer, Buffer, TypedArray, or DataView');
}

/** What `update` takes. Node refuses an `ArrayBuffer` there, and reads text of an unknown encoding as UTF-8. */
export function dataOf(value: unknown, encoding?: string | null): Uint8Array {
  if (ArrayBuffer.isView(value)) return viewOf(value, 'data');
  if (typeof value !== 'string')
    throw wrongType('data', 'of type string or an instance of Buffer, TypedArray, or DataView');
  if (encoding === 'hex' && value.length % 2 === 1) throw wrongValue('encoding', encoding);
  return bytesOf(value, 'data', encoding && Buffer.isEncoding(encoding) ? encoding : 'utf8');
}

/** Shares the memory of `bytes`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A copy of a short result: text in a known encoding, and otherwise a `Buffer`. */
export function encode(bytes: Uint8Array, encoding?: string | null): Buffer | string {
  return encoding && Buffer.isEncoding(encoding) ? asBuffer(bytes).toString(encoding) : Buffer.from(bytes);
}

/** Calls back outside the promise, so that what the callback throws is an uncaught error, as in Node. */
export function callBack<T>(callback: Callback<T>, work: () => T | Promise<T>): void {
  new Promise<T>((resolve) => resolve(work())).then(
    (result) => setImmediate(() => callback(null, result)),
    (error) => setImmediate(() => callback(error)),
  );
}
