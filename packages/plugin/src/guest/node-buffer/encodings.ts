import { nodeError } from './errors.ts';
import { BLOCK, textOf, units } from './text-blocks.ts';
import { readUtf8, utf8Length, writeUtf8 } from './utf8.ts';

export interface Encoding {
  /** For base64 and hex it is an upper bound, since the text may hold other characters. */
  byteLength(text: string): number;
  /** Writes as much as fits before `end`, and gives the number of bytes. */
  write(bytes: Uint8Array, text: string, start: number, end: number): number;
  read(bytes: Uint8Array, start: number, end: number): string;
}

const NO_DIGIT = 0xff;
const LETTERS_AND_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const PADDING = 0x3d;

const codesOf = (alphabet: string): Uint8Array => Uint8Array.from(alphabet, (digit) => digit.charCodeAt(0));

function valuesOf(...alphabets: string[]): Uint8Array {
  const values = new Uint8Array(256).fill(NO_DIGIT);
  for (const alphabet of alphabets)
    for (const [value, code] of codesOf(alphabet).entries()) values[code] = value;
  return values;
}

/** Makes text from `size` bytes at a time. `decode` puts their code units in `units`, and gives their number. */
function inBlocks(
  size: number,
  decode: (bytes: Uint8Array, start: number, end: number) => number,
): Encoding['read'] {
  return (bytes, start, end) => {
    let text = '';
    for (let at = start; at < end; at += size)
      text += textOf(units, 0, decode(bytes, at, Math.min(at + size, end)));
    return text;
  };
}

function singleByte(mask: number): Encoding {
  return {
    byteLength: (text) => text.length,
    write(bytes, text, start, end) {
      const count = Math.min(text.length, end - start);
      for (let index = 0; index < count; index++) bytes[start + index] = text.charCodeAt(index);
      return count;
    },
    read: inBlocks(BLOCK, (bytes, start, end) => {
      for (let at = start; at < end; at++) units[at - start] = (bytes[at] as number) & mask;
      return end - start;
    }),
  };
}

const ucs2: Encoding = {
  byteLength: (text) => text.length * 2,
  write(bytes, text, start, end) {
    const count = Math.min(text.length, Math.floor((end - start) / 2));
    for (let index = 0; index < count; index++) {
      bytes[start + 2 * index] = text.charCodeAt(index);
      bytes[start + 2 * index + 1] = text.charCodeAt(index) >> 8;
    }
    return count * 2;
  },
  read: inBlocks(BLOCK * 2, (bytes, start, end) => {
    let count = 0;
    for (let at = start; at + 1 < end; at += 2)
      units[count++] = (bytes[at] as number) | ((bytes[at + 1] as number) << 8);
    return count;
  }),
};

const hexDigits = codesOf('0123456789abcdef');
const hexValues = valuesOf('0123456789abcdef', '0123456789ABCDEF');

const hex: Encoding = {
  byteLength: (text) => text.length >>> 1,
  write(bytes, text, start, end) {
    let at = start;
    for (let index = 0; index + 1 < text.length && at < end; index += 2) {
      // Node looks only at a character's low byte.
      const high = hexValues[text.charCodeAt(index) & 0xff] as number;
      const low = hexValues[text.charCodeAt(index + 1) & 0xff] as number;
      if (high === NO_DIGIT || low === NO_DIGIT) break;
      bytes[at++] = (high << 4) | low;
    }
    return at - start;
  },
  read: inBlocks(BLOCK / 2, (bytes, start, end) => {
    let count = 0;
    for (let at = start; at < end; at++) {
      units[count++] = hexDigits[(bytes[at] as number) >> 4] as number;
      units[count++] = hexDigits[(bytes[at] as number) & 0xf] as number;
    }
    return count;
  }),
};

const base64Values = valuesOf(`${LETTERS_AND_DIGITS}+/`, `${LETTERS_AND_DIGITS}-_`);

/** Takes both alphabets, skips any other character, and stops at the first padding. */
function writeBase64(bytes: Uint8Array, text: string, start: number, end: number): number {
  let at = start;
  let bits = 0;
  let count = 0;
  for (let index = 0; index < text.length && at < end; index++) {
    const code = text.charCodeAt(index) & 0xff;
    const value = base64Values[code] as number;
    if (value === NO_DIGIT) {
      if (code === PADDING) break;
      continue;
    }
    bits = (bits << 6) | value;
    count += 6;
    if (count < 8) continue;
    count -= 8;
    bytes[at++] = bits >> count;
  }
  return at - start;
}

function base64(lastDigits: string, padded: boolean): Encoding {
  const digits = codesOf(LETTERS_AND_DIGITS + lastDigits);
  return {
    byteLength(text) {
      let { length } = text;
      if (text.charCodeAt(length - 1) === PADDING) length--;
      if (length > 1 && text.charCodeAt(length - 1) === PADDING) length--;
      return Math.floor((length * 3) / 4);
    },
    write: writeBase64,
    read: inBlocks((BLOCK / 4) * 3, (bytes, start, end) => {
      let count = 0;
      for (let at = start; at < end; at += 3) {
        const second = at + 1 < end ? (bytes[at + 1] as number) : 0;
        const third = at + 2 < end ? (bytes[at + 2] as number) : 0;
        const group = ((bytes[at] as number) << 16) | (second << 8) | third;
        units[count++] = digits[group >> 18] as number;
        units[count++] = digits[(group >> 12) & 0x3f] as number;
        units[count++] = digits[(group >> 6) & 0x3f] as number;
        units[count++] = digits[group & 0x3f] as number;
      }
      const unused = (3 - ((end - start) % 3)) % 3;
      units.fill(PADDING, count - unused, count);
      return padded ? count : count - unused;
    }),
  };
}

/** By the names that Node's methods have, such as `ucs2Slice`. */
export const encodings = {
  ascii: singleByte(0x7f),
  base64: base64('+/', true),
  base64url: base64('-_', false),
  latin1: singleByte(0xff),
  hex,
  ucs2,
  utf8: { byteLength: utf8Length, write: writeUtf8, read: readUtf8 },
} satisfies Record<string, Encoding>;

const byName = new Map<string, Encoding>([
  ...Object.entries(encodings),
  ['utf-8', encodings.utf8],
  ['binary', encodings.latin1],
  ['ucs-2', ucs2],
  ['utf16le', ucs2],
  ['utf-16le', ucs2],
]);

export const findEncoding = (name: unknown): Encoding | undefined =>
  byName.get(name as string) ?? byName.get(`${name}`.toLowerCase());

export function encodingOf(name: unknown = 'utf8'): Encoding {
  const encoding = findEncoding(name);
  if (!encoding) throw nodeError(TypeError, 'ERR_UNKNOWN_ENCODING', `Unknown encoding: ${name}`);
  return encoding;
}
