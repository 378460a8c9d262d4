/** Text is made in blocks of this many code units, because engines limit the number of arguments of a call. */
export const BLOCK = 8192;

/** Where decoders gather a block. The spare units take a character that crosses the block's end. */
export const units = new Uint16Array(BLOCK + 4);

export function textOf(codes: Uint8Array | Uint16Array, start: number, end: number): string {
  if (end - start > 12) return Reflect.apply(String.fromCharCode, undefined, codes.subarray(start, end));
  let text = '';
  for (let index = start; index < end; index++) text += String.fromCharCode(codes[index] as number);
  return text;
}
