import { invalidType } from './argument-checks.ts';
import { nodeError } from './errors.ts';

const ALIASES: Record<string, BufferEncoding> = {
  'utf-8': 'utf8',
  ucs2: 'utf16le',
  'ucs-2': 'utf16le',
  'utf-16le': 'utf16le',
  binary: 'latin1',
};
const pending = Symbol('pending');

interface StringDecoder {
  encoding: BufferEncoding;
  /** The start of a character whose end has not come yet. */
  [pending]: Buffer;
  write(chunk: ArrayBufferView | string): string;
  end(chunk?: ArrayBufferView | string): string;
}

function utf8Length(lead: number): number {
  if (lead >= 0xf8 || lead < 0xc0) return 1;
  return lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
}

/** How many bytes at the end cannot be decoded until more have come. */
function incompleteBytes(bytes: Buffer, encoding: BufferEncoding): number {
  const { length } = bytes;
  if (encoding === 'utf8') {
    for (let count = 1; count <= Math.min(3, length); count++) {
      const byte = bytes[length - count] as number;
      if ((byte & 0xc0) !== 0x80) return utf8Length(byte) > count ? count : 0;
    }
  } else if (encoding === 'utf16le') {
    const odd = length % 2;
    const endsInHighSurrogate = ((bytes[length - odd - 1] ?? 0) & 0xfc) === 0xd8;
    return endsInHighSurrogate ? odd + 2 : odd;
  } else if (encoding.startsWith('base64')) return length % 3;
  return 0;
}

function totalBytes({ encoding, [pending]: bytes }: StringDecoder): number {
  if (bytes.length === 0) return 0;
  if (encoding === 'utf8') return utf8Length(bytes[0] as number);
  if (encoding === 'utf16le') return bytes.length < 2 ? 2 : 4;
  return 3;
}

/** Not a class, because old packages write `StringDecoder.call(this, encoding)`. */
const StringDecoder = function StringDecoder(this: StringDecoder, encoding?: string) {
  const name = String(encoding || 'utf8').toLowerCase();
  if (!Buffer.isEncoding(name))
    throw nodeError(TypeError, 'ERR_UNKNOWN_ENCODING', `Unknown encoding: ${encoding}`);
  this.encoding = ALIASES[name] ?? name;
  this[pending] = Buffer.alloc(0);
} as unknown as { new (encoding?: string): StringDecoder; prototype: StringDecoder };

StringDecoder.prototype.write = function (chunk) {
  if (typeof chunk === 'string') return chunk;
  if (!ArrayBuffer.isView(chunk))
    throw invalidType('buf', 'an instance of Buffer, TypedArray, or DataView', chunk);
  let bytes: Buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (this[pending].length > 0) bytes = Buffer.concat([this[pending], bytes]);
  const end = bytes.length - incompleteBytes(bytes, this.encoding);
  // A copy, since the caller may fill its buffer again.
  if (end < bytes.length || this[pending].length > 0) this[pending] = Buffer.from(bytes.subarray(end));
  return bytes.toString(this.encoding, 0, end);
};

StringDecoder.prototype.end = function (chunk) {
  const text = (chunk === undefined ? '' : this.write(chunk)) + this[pending].toString(this.encoding);
  this[pending] = Buffer.alloc(0);
  return text;
};

const getter = (read: (decoder: StringDecoder) => unknown): PropertyDescriptor => ({
  configurable: true,
  enumerable: true,
  get(this: StringDecoder) {
    return read(this);
  },
});

Object.defineProperties(StringDecoder.prototype, {
  lastChar: getter((decoder) => Buffer.concat([decoder[pending]], 4)),
  lastNeed: getter((decoder) => totalBytes(decoder) - decoder[pending].length),
  lastTotal: getter(totalBytes),
});

export default { StringDecoder };
