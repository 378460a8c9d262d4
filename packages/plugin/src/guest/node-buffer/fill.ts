import { encode } from './bytes.ts';
import { encodingOf } from './encodings.ts';
import { checkInteger, invalidType, nodeError } from './errors.ts';

function patternOf(value: unknown, encoding: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (typeof value !== 'string') return Uint8Array.of(value as number);
  if (encoding !== undefined && encoding !== null && typeof encoding !== 'string')
    throw invalidType('encoding', 'of type string', encoding);
  const pattern = encode(value, encodingOf(encoding || undefined));
  return value === '' ? Uint8Array.of(0) : pattern;
}

export function fill(
  bytes: Uint8Array,
  value: unknown,
  from?: unknown,
  to?: unknown,
  encoding?: unknown,
): void {
  if (typeof value === 'string') {
    if (from === undefined || typeof from === 'string') [from, to, encoding] = [0, undefined, from];
    else if (typeof to === 'string') [to, encoding] = [undefined, to];
  }
  const pattern = patternOf(value, encoding);
  const start = from === undefined ? 0 : from;
  const end = from === undefined || to === undefined ? bytes.length : to;
  checkInteger(start, 'offset');
  checkInteger(end, 'end', 0, bytes.length);
  if (from !== undefined && start >= end) return;
  if (pattern.length === 0 && start < end)
    throw nodeError(
      TypeError,
      'ERR_INVALID_ARG_VALUE',
      `The argument 'value' is invalid. Received '${value}'`,
    );
  if (pattern.length === 1) {
    Uint8Array.prototype.fill.call(bytes, pattern[0] as number, start, end);
    return;
  }
  bytes.set(pattern.subarray(0, end - start), start);
  for (let done = pattern.length; start + done < end; done *= 2)
    bytes.copyWithin(start + done, start, start + Math.min(done, end - start - done));
}
