// Each method also works on a plain `Uint8Array`, as in `Buffer.prototype.toString.call(array)`.
import { Bytes, order, viewOf } from './bytes.ts';
import { type Encoding, encodingOf, encodings } from './encodings.ts';
import { checkBytes, checkInteger, invalidType, nodeError, outOfBounds, outOfRange } from './errors.ts';
import { fill } from './fill.ts';
import { type SearchOptions, search } from './search.ts';

/** `INSPECT_MAX_BYTES` of `node:buffer` reads and writes this field of the prototype. */
export const INSPECTED_BYTES = Symbol.for('alcove.inspectedBytes');

const clamp = (value: number, max: number): number => Math.min(Math.max(value, 0), max);

/** An index that counts from the end if it is negative. */
function relative(index: number, length: number): number {
  const whole = Math.trunc(index) || 0;
  return clamp(whole < 0 ? whole + length : whole, length);
}

function slice(this: Uint8Array, start = 0, end = this.length): Bytes {
  const from = relative(start, this.length);
  return viewOf(this.buffer, this.byteOffset + from, Math.max(relative(end, this.length) - from, 0));
}

function toText(this: Uint8Array, encoding?: unknown, start = 0, end = this.length): string {
  const from = clamp(Math.trunc(start) || 0, this.length);
  const to = clamp(Math.trunc(end) || 0, this.length);
  return to <= from ? '' : encodingOf(encoding).read(this, from, to);
}

function writeText(
  bytes: Uint8Array,
  encoding: Encoding,
  text: unknown,
  start: number,
  length: number,
): number {
  if (typeof text !== 'string')
    throw nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', 'argument must be a string');
  return encoding.write(bytes, text, start, Math.min(start + length, bytes.length));
}

function copyIndex(value: number, name: string, max = Number.POSITIVE_INFINITY): number {
  const number = +value;
  const index =
    Number.isInteger(value) || Math.abs(number) <= Number.MAX_SAFE_INTEGER ? Math.floor(number) : 0;
  if (index < 0 || index > max)
    throw outOfRange(name, Number.isFinite(max) ? `>= 0 && <= ${max}` : '>= 0', index);
  return index;
}

function plainBytes(view: ArrayBufferView, name: string): Uint8Array {
  if (!ArrayBuffer.isView(view)) throw invalidType(name, 'an instance of Buffer or Uint8Array', view);
  return view instanceof Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

function swap(size: number) {
  return function (this: Uint8Array): Uint8Array {
    if (this.length % size !== 0)
      throw nodeError(
        RangeError,
        'ERR_INVALID_BUFFER_SIZE',
        `Buffer size must be a multiple of ${size * 8}-bits`,
      );
    for (let start = 0; start < this.length; start += size) {
      for (let low = start, high = start + size - 1; low < high; low++, high--) {
        const byte = this[low] as number;
        this[low] = this[high] as number;
        this[high] = byte;
      }
    }
    return this;
  };
}

function inspect(
  this: Uint8Array,
  _depth?: number,
  options?: object,
  show?: (value: unknown, options: object) => string,
): string {
  const most: number = Reflect.get(Bytes.prototype, INSPECTED_BYTES);
  const more = this.length - most;
  let text = toText.call(this, 'hex', 0, most).replace(/..(?!$)/g, '$& ');
  if (more > 0) text += ` ... ${more} more byte${more > 1 ? 's' : ''}`;
  // Listing the keys of a large buffer would make a string for each byte.
  const keys = show && this.length <= 4096 ? Reflect.ownKeys(this).slice(this.length) : [];
  const extras = keys.filter((key) => Object.prototype.propertyIsEnumerable.call(this, key));
  if (show && extras.length > 0) {
    const object = Object.fromEntries(extras.map((key) => [key, Reflect.get(this, key)]));
    const fields = show(object, { ...options, breakLength: Infinity, compact: true });
    text += `${text && ', '}${fields.slice(2, -2)}`;
  }
  return `<${this.constructor.name} ${text}>`;
}

/** `utf8Slice`, `hexWrite` and the like. Node does not document them, but packages call them for speed. */
const encodingMethods = Object.entries(encodings).flatMap(([name, encoding]) => {
  function read(this: Uint8Array, start = 0, end = this.length): string {
    checkBytes(this, 'buffer');
    const [from, to] = [Math.trunc(start) || 0, Math.trunc(end) || 0];
    if (from > this.length && to >= 0) throw outOfBounds();
    if (from < 0 || to < 0 || to > this.length)
      throw nodeError(RangeError, 'ERR_OUT_OF_RANGE', 'Index out of range');
    return encoding.read(this, from, to);
  }
  function write(this: Uint8Array, text: string, offset = 0, length = this.length - offset): number {
    if (offset < 0 || offset > this.length) throw outOfBounds('offset');
    if (length < 0) throw outOfBounds('length');
    return writeText(this, encoding, text, Math.trunc(offset) || 0, Math.trunc(length) || 0);
  }
  return [
    [`${name}Slice`, read],
    [`${name}Write`, write],
  ];
});

export const methods: Record<PropertyKey, unknown> & ThisType<Uint8Array> = {
  ...Object.fromEntries(encodingMethods),
  copy(target: ArrayBufferView, targetStart = 0, sourceStart = 0, sourceEnd?: number): number {
    const [source, into] = [plainBytes(this, 'source'), plainBytes(target, 'target')];
    const at = copyIndex(targetStart, 'targetStart');
    const start = copyIndex(sourceStart, 'sourceStart', source.length);
    const end =
      sourceEnd === undefined ? source.length : Math.min(copyIndex(sourceEnd, 'sourceEnd'), source.length);
    const count = Math.min(end - start, into.length - at);
    if (count <= 0) return 0;
    into.set(
      count === source.length ? source : new Uint8Array(source.buffer, source.byteOffset + start, count),
      at,
    );
    return count;
  },
  toString: toText,
  toLocaleString: toText,
  equals(other: unknown): boolean {
    checkBytes(other, 'otherBuffer');
    checkBytes(this, 'buffer');
    return this.length === other.length && order(this, other) === 0;
  },
  inspect,
  [Symbol.for('nodejs.util.inspect.custom')]: inspect,
  compare(target: unknown, targetStart = 0, targetEnd?: number, sourceStart = 0, sourceEnd?: number): number {
    checkBytes(target, 'target');
    checkInteger(targetStart, 'targetStart');
    if (targetEnd !== undefined) checkInteger(targetEnd, 'targetEnd', 0, target.length);
    checkInteger(sourceStart, 'sourceStart');
    if (sourceEnd !== undefined) checkInteger(sourceEnd, 'sourceEnd', 0, this.length);
    return order(this.subarray(sourceStart, sourceEnd), target.subarray(targetStart, targetEnd));
  },
  indexOf(value: unknown, ...options: SearchOptions): number {
    return search(this, value, options, true);
  },
  lastIndexOf(value: unknown, ...options: SearchOptions): number {
    return search(this, value, options, false);
  },
  includes(value: unknown, ...options: SearchOptions): boolean {
    return search(this, value, options, true) !== -1;
  },
  fill(value: unknown, offset?: unknown, end?: unknown, encoding?: unknown): Uint8Array {
    fill(this, value, offset, end, encoding);
    return this;
  },
  write(text: unknown, offset?: unknown, length?: unknown, encoding?: unknown): number {
    if (offset === undefined) return writeText(this, encodings.utf8, text, 0, this.length);
    if (length === undefined && typeof offset === 'string') [offset, encoding] = [0, offset];
    else if (typeof length === 'string') [length, encoding] = [undefined, length];
    checkInteger(offset, 'offset', 0, this.length);
    const most = length === undefined ? this.length : length;
    checkInteger(most, 'length', 0, this.length);
    return writeText(this, encodingOf(encoding || undefined), text, offset, most);
  },
  toJSON(): { type: 'Buffer'; data: number[] } {
    return { type: 'Buffer', data: Array.from(this) };
  },
  subarray: slice,
  slice,
  swap16: swap(2),
  swap32: swap(4),
  swap64: swap(8),
};
