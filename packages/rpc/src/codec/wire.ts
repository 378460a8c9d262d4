/**
 * A value travels as JSON, with binary data beside it. Strings, finite numbers, booleans, `null` and
 * objects stand for themselves. Every JSON array but `[]` starts with one of these tags.
 *
 * Plugin storage keeps values in this form, so a tag's number and layout never change.
 */
export const Tag = {
  array: 0,
  undefined: 1,
  number: 2,
  bigint: 3,
  seen: 4,
  date: 5,
  regExp: 6,
  map: 7,
  set: 8,
  buffer: 9,
  view: 10,
  boxed: 11,
  keyedArray: 12,
  error: 13,
  blob: 14,
  function: 15,
  returned: 16,
  iterable: 17,
  stream: 18,
  signal: 19,
  abortedSignal: 20,
  url: 21,
  searchParams: 22,
  headers: 23,
  request: 24,
  response: 25,
  method: 26,
  longArray: 27,
  syncFunction: 28,
} as const;

/**
 * A guest sends a longer array in parts of this many items, so that it never holds the wire form of
 * them all. The parts follow the value's JSON, each after a tab, in the order in which the arrays were met.
 */
export const PART_ITEMS = 2048;

export type Wire = string | number | boolean | null | Wire[] | { [key: string]: Wire };

export interface MessageLimits {
  messageBytes: number;
  messageDepth: number;
}

export const NO_LIMITS: MessageLimits = { messageBytes: Infinity, messageDepth: Infinity };

/** Whether `text` takes more than `limit` bytes as UTF-8. Counts only where its length leaves doubt. */
export function longerThan(text: string, limit: number): boolean {
  if (text.length > limit) return true;
  if (text.length * 3 <= limit) return false;
  let bytes = text.length;
  for (let index = text.search(/[^\0-\x7f]/); index >= 0 && index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0x7f) bytes += unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 1 : 2;
  }
  return bytes > limit;
}
