import type { Encoding } from './encodings.ts';

/** The class of every buffer. `Buffer` shares its prototype, and is a function that can be called without `new`. */
export class Bytes extends Uint8Array<ArrayBufferLike> {}

export function viewOf(memory: ArrayBufferLike, offset: number, length: number): Bytes {
  return new (Bytes as new (...args: unknown[]) => Bytes)(memory, offset, length);
}

export const allocate = (size: number): Bytes => new (Bytes as new (size: unknown) => Bytes)(size);

export function encode(text: string, encoding: Encoding): Bytes {
  const bytes = allocate(encoding.byteLength(text));
  const length = encoding.write(bytes, text, 0, bytes.length);
  return length === bytes.length ? bytes : viewOf(bytes.buffer.slice(0, length), 0, length);
}

/** Orders two ranges as `memcmp` does, with the shorter first where one starts the other. */
export function order(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++)
    if (a[index] !== b[index]) return (a[index] as number) < (b[index] as number) ? -1 : 1;
  return Math.sign(a.length - b.length);
}
