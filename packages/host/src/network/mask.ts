import type { WireResponse } from '@alcove/protocol';
import { endOfSpelling, GROWTH_PER_MARK, isMark, LONGEST_SPELLING } from './spellings.ts';

/** Shorter text turns up in ordinary data, which masking would damage. */
const SHORTEST = 8;
const STAR = 0x2a;
/** What keys are made of, with the escapes of URLs, JSON and HTML. */
const KEY_CHARACTER = /[\w.~+/=%\\&#;-]/;

/** Each value without its scheme, such as `Bearer`. */
function keysOf(values: string[]): string[] {
  return values.flatMap(
    (value) => [value.replace(/^[a-z]+ +/i, ''), value].find((part) => part.length >= SHORTEST) ?? [],
  );
}

/** Calls `found` for each key that begins in `text` before `limit`. */
function findKeys(
  text: Uint8Array | Uint16Array,
  limit: number,
  keys: string[],
  found: (start: number, end: number) => void,
): void {
  for (const key of keys) {
    const first = key.charCodeAt(0);
    for (let start = 0; start < limit; start++) {
      const end = text[start] === first || isMark(text[start]) ? endOfSpelling(text, start, key) : 0;
      if (end > 0) found(start, end);
    }
  }
}

function maskText(text: string, keys: string[]): string {
  const characters = text.split('');
  const codes = Uint16Array.from(characters, (character) => character.charCodeAt(0));
  findKeys(codes, codes.length, keys, (start, end) => characters.fill('*', start, end));
  return characters.join('');
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(first.length + second.length);
  bytes.set(first);
  bytes.set(second, first.length);
  return bytes;
}

/**
 * Where the end of `bytes` begins that must wait for the next chunk, because a key could begin there. That goes by the
 * kind of its characters, and not by whether they match. Otherwise a plugin could find the value byte by byte, from a
 * response that repeats its text.
 */
function waitingFrom(bytes: Uint8Array, longest: number, inKeys: boolean[]): number {
  const earliest = Math.max(0, bytes.length - longest * LONGEST_SPELLING);
  // The rest of an escape comes into view before its mark does, so there is room for one more.
  let room = longest + GROWTH_PER_MARK;
  let cut = bytes.length;
  for (; cut > earliest && room > 0 && inKeys[bytes[cut - 1] as number]; cut--)
    room += isMark(bytes[cut - 1]) ? GROWTH_PER_MARK : -1;
  return cut;
}

function masker(keys: string[]): TransformStream<Uint8Array, Uint8Array> {
  const longest = Math.max(...keys.map((key) => key.length));
  const inKeys = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)).map(
    (character) => KEY_CHARACTER.test(character) || keys.some((key) => key.includes(character)),
  );
  let waiting: Uint8Array = new Uint8Array();
  /** How many of the waiting bytes belong to a key that began before them. */
  let owed = 0;
  const release = (
    bytes: Uint8Array,
    cut: number,
    controller: TransformStreamDefaultController<Uint8Array>,
  ): void => {
    const masked = bytes.slice().fill(STAR, 0, owed);
    findKeys(bytes, cut, keys, (start, end) => {
      masked.fill(STAR, start, end);
      owed = Math.max(owed, end);
    });
    [waiting, owed] = [bytes.slice(cut), Math.max(0, owed - cut)];
    // The buffer that is handed on must not hold what waits.
    if (cut > 0) controller.enqueue(masked.fill(0, cut).subarray(0, cut));
  };
  return new TransformStream({
    transform(chunk, controller) {
      const bytes = joined(waiting, chunk);
      release(bytes, waitingFrom(bytes, longest, inKeys), controller);
    },
    flush: (controller) => release(waiting, waiting.length, controller),
  });
}

/** Puts a `*` for each character of `values` in a response from the network. That covers a redirect's `Location`. */
export function maskResponse(response: WireResponse, values: string[]): WireResponse {
  const keys = keysOf(values);
  if (keys.length === 0) return response;
  // A header's name arrives in lower case, except for what is escaped in it.
  const inNames = [...keys, ...keys.map((key) => key.toLowerCase())];
  const { status, statusText, headers, body } = response;
  const stream = body instanceof Uint8Array ? new Blob([body]).stream() : body;
  return {
    status,
    statusText: maskText(statusText, keys),
    headers: headers.map(([name, value]) => [maskText(name, inNames), maskText(value, keys)]),
    body: stream?.pipeThrough(masker(keys)) ?? null,
  };
}
