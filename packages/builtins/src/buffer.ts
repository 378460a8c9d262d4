import { checkType, invalidType, outOfRange } from './argument-checks.ts';
import { nodeError } from './errors.ts';
import { withGlobals } from './web-globals.ts';

const constants = Object.freeze({ MAX_LENGTH: Number.MAX_SAFE_INTEGER, MAX_STRING_LENGTH: 2 ** 29 - 24 });

function bytesOf(input: unknown): Buffer {
  // No view can be made of memory that has been transferred.
  const memory = (ArrayBuffer.isView(input) ? input.buffer : input) as ArrayBuffer | undefined;
  if (memory instanceof ArrayBuffer && memory.detached) return Buffer.alloc(0);
  if (ArrayBuffer.isView(input) && !(input instanceof DataView))
    return Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  if (/^\[object (Shared)?ArrayBuffer]$/.test(Object.prototype.toString.call(input)))
    return Buffer.from(input as ArrayBuffer);
  throw invalidType('input', 'an instance of ArrayBuffer, Buffer, or TypedArray', input);
}

function isUtf8(input: unknown): boolean {
  const bytes = bytesOf(input);
  const text = bytes.toString();
  // Only the replacement for an invalid sequence encodes to other bytes than it was decoded from.
  return !text.includes('\ufffd') || bytes.equals(Buffer.from(text));
}

const isAscii = (input: unknown): boolean => bytesOf(input).every((byte) => byte < 0x80);

/** For each encoding that `transcode` takes, the characters that it cannot hold. */
const UNMAPPED: [RegExp, RegExp | undefined][] = [
  [/^ascii$/i, /[^\0-\x7f]/gu],
  [/^(latin1|binary)$/i, /[^\0-\xff]/gu],
  [/^(utf-?8|ucs-?2|utf-?16le)$/i, undefined],
];

function transcode(source: Uint8Array, from: BufferEncoding, to: BufferEncoding): Buffer {
  if (!(source instanceof Uint8Array))
    throw invalidType('source', 'an instance of Buffer or Uint8Array', source);
  if (source.length === 0) return Buffer.alloc(0);
  const [read, written] = [from, to].map((encoding) => UNMAPPED.find(([name]) => name.test(encoding)));
  if (!read || !written) {
    const code = 'U_ILLEGAL_ARGUMENT_ERROR';
    throw nodeError(Error, code, `Unable to transcode Buffer [${code}]`);
  }
  const isWide = (encoding: string): boolean => /^(ucs|utf-?16)/i.test(encoding);
  if (/^utf-?8$/i.test(from) && isWide(to) && !isUtf8(source))
    throw nodeError(Error, 'U_INVALID_CHAR_FOUND', 'Unable to transcode Buffer [U_INVALID_CHAR_FOUND]');
  // `toString('ascii')` would drop a byte's high bit. Node widens such a byte, or else replaces it.
  let text = bytesOf(source).toString(read[1] ? 'latin1' : from);
  if (read[1] && !isWide(to)) text = text.replace(read[1], '\ufffd');
  return Buffer.from(written[1] ? text.replace(written[1], '?') : text, to);
}

function SlowBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(size);
}
Object.setPrototypeOf(SlowBuffer, Uint8Array);
Object.setPrototypeOf(SlowBuffer.prototype, Uint8Array.prototype);

/** Where the global `Buffer` keeps how many bytes it shows. */
const INSPECTED_BYTES = Symbol.for('alcove.inspectedBytes');

export default withGlobals(
  {
    Buffer,
    SlowBuffer,
    transcode,
    isUtf8,
    isAscii,
    // A browser's own refuse to be called as methods of another object.
    atob: (...args: [string]): string => atob(...args),
    btoa: (...args: [string]): string => btoa(...args),
    kMaxLength: constants.MAX_LENGTH,
    kStringMaxLength: constants.MAX_STRING_LENGTH,
    constants,
    get INSPECT_MAX_BYTES(): number {
      return Reflect.get(Buffer.prototype, INSPECTED_BYTES);
    },
    set INSPECT_MAX_BYTES(count: number) {
      checkType(count, 'INSPECT_MAX_BYTES', 'number');
      if (!(count >= 0)) throw outOfRange('INSPECT_MAX_BYTES', '>= 0', count);
      Reflect.set(Buffer.prototype, INSPECTED_BYTES, count);
    },
  },
  ['Blob', 'File'],
);
