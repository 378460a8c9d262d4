import { invalidType } from './argument-checks.ts';
import { nodeError } from './errors.ts';
import { withGlobals } from './web-globals.ts';

const constants = Object.freeze({ MAX_LENGTH: Number.MAX_SAFE_INTEGER, MAX_STRING_LENGTH: 2 ** 29 - 24 });

function bytesOf(input: unknown): Buffer {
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
  const text = bytesOf(source).toString(from);
  return Buffer.from(written[1] ? text.replace(written[1], '?') : text, to);
}

function SlowBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(size);
}
Object.setPrototypeOf(SlowBuffer, Uint8Array);
Object.setPrototypeOf(SlowBuffer.prototype, Uint8Array.prototype);

export default withGlobals(
  {
    Buffer,
    SlowBuffer,
    transcode,
    isUtf8,
    isAscii,
    kMaxLength: constants.MAX_LENGTH,
    kStringMaxLength: constants.MAX_STRING_LENGTH,
    constants,
    INSPECT_MAX_BYTES: 50,
  },
  ['atob', 'btoa', 'Blob', 'File'],
);
