import { allocate, type Bytes, encode, order, viewOf } from './bytes.ts';
import { encodingOf, encodings, findEncoding } from './encodings.ts';
import { checkBytes, checkInteger, checkNumber, invalidType, outOfBounds, outOfRange } from './errors.ts';
import { fill } from './fill.ts';

type Source = ArrayLike<number> & {
  buffer?: unknown;
  type?: unknown;
  data?: unknown;
  [Symbol.toPrimitive]?(hint: string): unknown;
};

const isMemory = (value: unknown): value is ArrayBufferLike =>
  value instanceof ArrayBuffer ||
  (typeof SharedArrayBuffer === 'function' && value instanceof SharedArrayBuffer);

function fromText(text: string, encoding: unknown): Bytes {
  return encode(
    text,
    typeof encoding === 'string' && encoding !== '' ? encodingOf(encoding) : encodings.utf8,
  );
}

function fromMemory(memory: ArrayBufferLike, offset: unknown, length: unknown): Bytes {
  const start = Number(offset) || 0;
  const available = memory.byteLength - start;
  if (available < 0) throw outOfBounds('offset');
  // Without a length, the view follows a resizable buffer.
  const size = length === undefined ? undefined : Math.max(Number(length) || 0, 0);
  if (size !== undefined && size > available) throw outOfBounds('length');
  return viewOf(memory, start, size as number);
}

function fromList(list: ArrayLike<number>): Bytes {
  if (typeof list.length !== 'number' || !(list.length > 0)) return allocate(0);
  const bytes = allocate(list.length);
  bytes.set(list);
  return bytes;
}

function from(value: unknown, encodingOrOffset?: unknown, length?: unknown): Bytes {
  if (typeof value === 'string') return fromText(value, encodingOrOffset);
  if (typeof value === 'object' && value !== null) {
    if (isMemory(value)) return fromMemory(value, encodingOrOffset, length);
    const source = value as Source;
    const inner: unknown = source.valueOf?.();
    if (inner !== value && (typeof inner === 'string' || (typeof inner === 'object' && inner !== null)))
      return from(inner, encodingOrOffset, length);
    if (source.length !== undefined || isMemory(source.buffer)) return fromList(source);
    if (source.type === 'Buffer' && Array.isArray(source.data)) return fromList(source.data);
    const primitive = source[Symbol.toPrimitive]?.('string');
    if (typeof primitive === 'string') return fromText(primitive, encodingOrOffset);
  }
  const expected = 'of type string or an instance of Buffer, ArrayBuffer, or Array or an Array-like Object';
  throw invalidType('first', expected, value);
}

function alloc(size: unknown, value?: unknown, encoding?: unknown): Bytes {
  checkNumber(size, 'size');
  if (!(size >= 0 && size <= Number.MAX_SAFE_INTEGER))
    throw outOfRange('size', `>= 0 && <= ${Number.MAX_SAFE_INTEGER}`, size);
  const bytes = allocate(size);
  if (value !== undefined && value !== 0 && size > 0) fill(bytes, value, 0, bytes.length, encoding);
  return bytes;
}

/** They are enumerable, because safe-buffer and safer-buffer copy them with `for…in`. */
export const statics = {
  // Nothing is pooled here: each buffer has its own memory, which starts as zeros.
  poolSize: 65536,
  from,
  copyBytesFrom(view: Uint8Array, offset: unknown = 0, length?: unknown): Bytes {
    if (!ArrayBuffer.isView(view) || view instanceof DataView)
      throw invalidType('view', 'an instance of TypedArray', view);
    if (view.length === 0) return allocate(0);
    checkInteger(offset, 'offset');
    if (offset >= view.length) return allocate(0);
    if (length !== undefined) checkInteger(length, 'length');
    const part = view.subarray(offset, length === undefined ? undefined : offset + length);
    return fromList(new Uint8Array(part.buffer, part.byteOffset, part.byteLength));
  },
  of: (...items: number[]): Bytes => fromList(items),
  alloc,
  allocUnsafe: (size: unknown): Bytes => alloc(size),
  allocUnsafeSlow: (size: unknown): Bytes => alloc(size),
  // The `buffer` package, which some packages bring along, marks its own and knows others by this field.
  isBuffer: (value: unknown): boolean =>
    value instanceof Uint8Array && Reflect.get(value, '_isBuffer') === true,
  compare(first: unknown, second: unknown): number {
    checkBytes(first, 'buf1');
    checkBytes(second, 'buf2');
    return order(first, second);
  },
  isEncoding: (name: unknown): boolean => typeof name === 'string' && findEncoding(name) !== undefined,
  concat(list: Uint8Array[], length?: unknown): Bytes {
    if (!Array.isArray(list)) throw invalidType('list', 'an instance of Array', list);
    if (list.length === 0) return allocate(0);
    if (length !== undefined) checkInteger(length, 'length');
    let total = 0;
    for (let index = 0; index < list.length; index++) {
      const part = list[index];
      if (!(part instanceof Uint8Array)) checkBytes(part, `list[${index}]`);
      total += part.byteLength;
    }
    const bytes = allocate(length ?? total);
    let at = 0;
    for (const part of list) {
      const room = bytes.length - at;
      bytes.set(part.byteLength > room ? part.subarray(0, room) : part, at);
      at += Math.min(part.byteLength, room);
    }
    return bytes;
  },
  byteLength(value: unknown, encoding?: unknown): number {
    if (typeof value === 'string')
      return (findEncoding(encoding ?? 'utf8') ?? encodings.utf8).byteLength(value);
    if (ArrayBuffer.isView(value) || isMemory(value)) return value.byteLength;
    throw invalidType('string', 'of type string or an instance of Buffer or ArrayBuffer', value);
  },
};
