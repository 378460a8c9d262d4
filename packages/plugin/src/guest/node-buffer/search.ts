import { encode } from './bytes.ts';
import { encodingOf, encodings, findEncoding } from './encodings.ts';
import { invalidType } from './errors.ts';

const { indexOf, lastIndexOf } = Uint8Array.prototype;

function matchesAt(bytes: Uint8Array, needle: Uint8Array, at: number): boolean {
  for (let index = 1; index < needle.length; index++) if (bytes[at + index] !== needle[index]) return false;
  return true;
}

/** Finds `needle` at a multiple of `unit`, which is 2 for UTF-16. */
function find(bytes: Uint8Array, needle: Uint8Array, from: number, forward: boolean, unit: number): number {
  const last = bytes.length - needle.length;
  let at = forward ? from : Math.min(from, last);
  at -= at % unit;
  while (at >= 0 && at <= last) {
    at = (forward ? indexOf : lastIndexOf).call(bytes, needle[0] as number, at);
    if (at < 0 || at > last) break;
    if (at % unit === 0 && matchesAt(bytes, needle, at)) return at;
    at += forward ? 1 : -1;
  }
  return -1;
}

function needleOf(value: unknown, encoding: unknown): Uint8Array {
  if (typeof value === 'number') return Uint8Array.of(value);
  if (typeof value === 'string') return encode(value, encodingOf(encoding));
  if (value instanceof Uint8Array) return value;
  throw invalidType('value', 'one of type number or string or an instance of Buffer or Uint8Array', value);
}

/** What follows the value: an offset, an end and an encoding, each of which may be left out. */
export type SearchOptions = [offset?: unknown, end?: unknown, encoding?: unknown];

export function search(all: Uint8Array, value: unknown, options: SearchOptions, forward: boolean): number {
  if (!ArrayBuffer.isView(all))
    throw invalidType('buffer', 'an instance of Buffer, TypedArray, or DataView', all);
  let [offset, end, encoding] = options;
  if (typeof end === 'string') [end, encoding] = [undefined, end];
  if (typeof offset === 'string') [offset, encoding] = [undefined, offset];
  let needle = needleOf(value, encoding);
  const unit =
    typeof value !== 'number' && encoding !== undefined && findEncoding(encoding) === encodings.ucs2 ? 2 : 1;
  const bytes = typeof end === 'number' ? all.subarray(0, Math.max(end, 0)) : all;

  let from = Math.trunc(+(offset as number));
  if (Number.isNaN(from)) from = forward ? 0 : all.length;
  if (from < 0) from += all.length;
  if (needle.length === 0) return Math.min(Math.max(from, 0), bytes.length - (bytes.length % unit));
  if (from < 0 && !forward) return -1;
  from = Math.max(from, 0);
  if (forward && from + needle.length > bytes.length) return -1;
  if (needle.length % unit !== 0) needle = needle.subarray(0, -1);
  return needle.length === 0 ? -1 : find(bytes, needle, from, forward, unit);
}
