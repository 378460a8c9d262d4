import { inRange, toBuffer, wrongType } from './options.ts';

const POLYNOMIAL = 0xedb88320;
let table: Int32Array | undefined;

function remainderOf(byte: number): number {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
}

/** pako does not export its own. */
export function crc32(data: string | ArrayBufferView, value?: number): number {
  if (typeof data !== 'string' && !ArrayBuffer.isView(data))
    throw wrongType('data', 'of type string or an instance of Buffer, TypedArray, or DataView');
  const bytes = toBuffer(data, 'data');
  table ??= Int32Array.from({ length: 256 }, (_, byte) => remainderOf(byte));
  let sum = ~inRange(value, 'value', 0, 2 ** 32 - 1, 0);
  for (let index = 0; index < bytes.length; index++)
    sum = (sum >>> 8) ^ (table[(sum ^ (bytes[index] as number)) & 0xff] as number);
  return ~sum >>> 0;
}
