import { checkInteger, invalidType, invalidValue } from '../argument-checks.ts';

export type Callback<T> = (error: Error | null, result?: T) => void;

export const MAX_INT32 = 2 ** 31 - 1;

export function checkString(value: unknown, name: string): asserts value is string {
  if (typeof value !== 'string') throw invalidType(name, 'of type string', value);
}

export function checkObject(value: unknown, name: string): asserts value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw invalidType(name, 'of type object', value);
}

export function checkCallback(value: unknown): asserts value is (...args: never[]) => unknown {
  if (typeof value !== 'function') throw invalidType('callback', 'of type function', value);
}

export function integer(value: unknown, name: string, min = 0, max = MAX_INT32): number {
  checkInteger(value, name, min, max);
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
  throw invalidType(name, 'an instance of ArrayBuffer, Buffer, TypedArray, or DataView', value);
}

export function bytesOf(value: unknown, name: string, encoding?: string | null): Uint8Array {
  if (typeof value === 'string')
    return viewOf(Buffer.from(value, encoding === 'buffer' ? 'utf8' : (encoding as BufferEncoding)), name);
  if (isBinary(value)) return viewOf(value, name);
  throw invalidType(
    name,
    'of type string or an instance of ArrayBuffer, Buffer, TypedArray, or DataView',
    value,
  );
}

/** What `update` takes. Node refuses an `ArrayBuffer` there, and reads text of an unknown encoding as UTF-8. */
export function dataOf(value: unknown, encoding?: string | null): Uint8Array {
  if (ArrayBuffer.isView(value)) return viewOf(value, 'data');
  if (typeof value !== 'string')
    throw invalidType('data', 'of type string or an instance of Buffer, TypedArray, or DataView', value);
  if (encoding === 'hex' && value.length % 2 === 1) throw invalidValue('encoding', encoding);
  return bytesOf(value, 'data', encoding && Buffer.isEncoding(encoding) ? encoding : 'utf8');
}

/** Shares the memory of `bytes`. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A copy of a short result: text in a known encoding, and otherwise a `Buffer`. */
export function encode(bytes: Uint8Array, encoding?: string | null): Buffer | string {
  const name = encoding ? `${encoding}` : '';
  return Buffer.isEncoding(name) ? asBuffer(bytes).toString(name) : Buffer.from(bytes);
}

/** Calls back outside the promise, so that what the callback throws is an uncaught error, as in Node. */
export function callBack<T>(callback: Callback<T>, work: () => T | Promise<T>): void {
  // The work may wait for `crypto.subtle`. This timer shows a snippet that it is still under way.
  const underWay = setInterval(() => {}, 2 ** 30);
  const finish = (report: () => void): void => {
    setImmediate(report);
    clearInterval(underWay);
  };
  new Promise<T>((resolve) => resolve(work())).then(
    (result) => finish(() => callback(null, result)),
    (error) => finish(() => callback(error)),
  );
}
