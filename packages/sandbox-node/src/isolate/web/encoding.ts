import { fromBase64, toBase64 } from '@exodus/bytes/base64.js';
import { isomorphicDecode, isomorphicEncode, TextDecoder } from '@exodus/bytes/encoding.js';
import { viewOf } from './idl.ts';

export { TextDecoder, TextDecoderStream, TextEncoder, TextEncoderStream } from '@exodus/bytes/encoding.js';

// Code for Node tells invalid text from its own mistakes by this code.
const { decode } = TextDecoder.prototype;
Object.assign(TextDecoder.prototype, {
  decode(this: globalThis.TextDecoder, ...args: Parameters<typeof decode>): string {
    try {
      return decode.apply(this, args);
    } catch (error) {
      const tookInput = args[0] === undefined || viewOf(args[0]) !== undefined;
      if (error instanceof TypeError && tookInput && this.fatal)
        Object.assign(error, { code: 'ERR_ENCODING_INVALID_ENCODED_DATA' });
      throw error;
    }
  },
});

function invalid(): never {
  throw new DOMException('The string has a character that is not valid here.', 'InvalidCharacterError');
}

export function btoa(data: unknown): string {
  const text = `${data}`;
  return /[^\0-\xff]/.test(text) ? invalid() : toBase64(isomorphicEncode(text));
}

export function atob(data: unknown): string {
  let text = `${data}`.replace(/[\t\n\f\r ]/g, '');
  if (text.length % 4 === 0) text = text.replace(/==?$/, '');
  if (text.length % 4 === 1 || /[^A-Za-z\d+/]/.test(text)) invalid();
  // Spare bits at the end are ignored here, and the library refuses them. So they get a byte to fill.
  const bytes = fromBase64(text.padEnd(Math.ceil(text.length / 4) * 4, 'A'));
  return isomorphicDecode(bytes.subarray(0, Math.floor((text.length * 3) / 4)));
}
