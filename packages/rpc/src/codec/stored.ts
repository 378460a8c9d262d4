import { encode } from './encode.ts';
import { NO_LIMITS } from './wire.ts';

/**
 * Data as bytes, to be kept. Functions, signals and streams are refused by their path,
 * which starts with `root`.
 *
 * Format 1 is a version byte, then parts: each a 32-bit little-endian length and that many bytes.
 * The first part is the JSON of `wire.ts` in UTF-8, and the others are its blobs. Format 2 adds the tags of
 * `URL`, `URLSearchParams` and `Headers`. Only a value that holds one of those is written in it.
 */
export async function serialize(value: unknown, root: string): Promise<Uint8Array<ArrayBuffer>> {
  const { text, blobs, hasWebValues } = encode(value, root, { limits: NO_LIMITS });
  const parts = [
    new TextEncoder().encode(text),
    ...(await Promise.all(blobs)).map((blob) => new Uint8Array(blob)),
  ];
  const bytes = new Uint8Array(parts.reduce((size, part) => size + 4 + part.length, 1));
  const view = new DataView(bytes.buffer);
  bytes[0] = hasWebValues ? 2 : 1;
  let offset = 1;
  for (const part of parts) {
    view.setUint32(offset, part.length, true);
    bytes.set(part, offset + 4);
    offset += 4 + part.length;
  }
  return bytes;
}
