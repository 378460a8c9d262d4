import { nodeError } from '../errors.ts';
import { asBuffer } from './arguments.ts';
import { join } from './cipher-modes.ts';

const SAME_AS: Record<string, string> = { binary: 'latin1', ucs2: 'utf16le' };

function normalize(encoding: string): BufferEncoding {
  if (!Buffer.isEncoding(encoding))
    throw nodeError(TypeError, 'ERR_UNKNOWN_ENCODING', `Unknown encoding: ${encoding}`);
  const name = encoding.toLowerCase().replace('-', '');
  return (SAME_AS[name] ?? name) as BufferEncoding;
}

/** How many bytes at the end belong to a character, or a group of base64, that is not yet whole. */
function unfinishedLength(bytes: Uint8Array, encoding: BufferEncoding): number {
  if (encoding === 'base64' || encoding === 'base64url') return bytes.length % 3;
  if (encoding === 'utf16le') {
    const odd = bytes.length % 2;
    const endsInHighSurrogate = ((bytes[bytes.length - odd - 1] ?? 0) & 0xfc) === 0xd8;
    return odd + (endsInHighSurrogate ? 2 : 0);
  }
  if (encoding !== 'utf8') return 0;
  for (let length = 1; length <= 3; length++) {
    const leadingOnes = Math.clz32(~((bytes.at(-length) ?? 0) << 24));
    if (leadingOnes !== 1) return leadingOnes > length && leadingOnes <= 4 ? length : 0;
  }
  return 0;
}

/** Turns a cipher's output into pieces of text that can be joined. */
export class OutputDecoder {
  #encoding: BufferEncoding | undefined;
  #pending: Uint8Array = new Uint8Array();

  decode(bytes: Uint8Array, encoding: string | undefined, isLast: boolean): Buffer | string {
    if (!encoding || encoding === 'buffer') return asBuffer(bytes);
    this.#encoding ??= normalize(encoding);
    if (this.#encoding !== normalize(encoding))
      throw nodeError(TypeError, 'ERR_INVALID_ARG_VALUE', `Cannot change encoding from ${this.#encoding}`);
    const all = join(this.#pending, bytes);
    const length = all.length - (isLast ? 0 : unfinishedLength(all, this.#encoding));
    this.#pending = all.slice(length);
    return asBuffer(all.subarray(0, length)).toString(this.#encoding);
  }
}
