// `TextEncoder` and `TextDecoder` are not used: an isolate would have to compile them first, and they are JavaScript there too.
import { BLOCK, textOf, units } from './text-blocks.ts';

const REPLACEMENT = 0xfffd;

export function utf8Length(text: string): number {
  let length = text.length;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x80) continue;
    length += code < 0x800 ? 1 : 2;
    if ((code & 0xfc00) === 0xd800 && (text.charCodeAt(index + 1) & 0xfc00) === 0xdc00) index++;
  }
  return length;
}

/** Writes whole characters only. */
export function writeUtf8(bytes: Uint8Array, text: string, start: number, end: number): number {
  let at = start;
  for (let index = 0; index < text.length && at < end; index++) {
    let code = text.charCodeAt(index);
    if (code < 0x80) {
      bytes[at++] = code;
      continue;
    }
    if ((code & 0xf800) === 0xd800) {
      code = text.codePointAt(index) as number;
      if (code > 0xffff) index++;
      else code = REPLACEMENT;
    }
    const following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    if (at + following >= end) break;
    bytes[at++] = (0xff80 >> following) | (code >> (6 * following));
    for (let shift = 6 * (following - 1); shift >= 0; shift -= 6)
      bytes[at++] = 0x80 | ((code >> shift) & 0x3f);
  }
  return at - start;
}

/** Replaces invalid bytes as the Encoding standard does: once for each longest start of a valid sequence. */
export function readUtf8(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  let at = start;
  while (at < end) {
    let count = 0;
    while (at < end && count < BLOCK) {
      const lead = bytes[at++] as number;
      if (lead < 0xc2 || lead > 0xf4) {
        units[count++] = lead < 0x80 ? lead : REPLACEMENT;
        continue;
      }
      let missing = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
      let code = lead & (0x3f >> missing);
      // The second byte's range rules out overlong forms, surrogates, and anything past U+10FFFF.
      let lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
      let highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
      for (; missing > 0 && at < end; missing--, at++) {
        const byte = bytes[at] as number;
        if (byte < lowest || byte > highest) break;
        code = (code << 6) | (byte & 0x3f);
        lowest = 0x80;
        highest = 0xbf;
      }
      if (missing > 0) units[count++] = REPLACEMENT;
      else if (code < 0x10000) units[count++] = code;
      else {
        units[count++] = 0xd7c0 + (code >> 10);
        units[count++] = 0xdc00 | (code & 0x3ff);
      }
    }
    text += textOf(units, 0, count);
  }
  return text;
}
