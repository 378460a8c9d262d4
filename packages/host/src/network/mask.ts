import type { WireResponse } from '@alcove/protocol';

/** Shorter text turns up in ordinary data, which masking would damage. */
const SHORTEST = 8;
const STAR = 0x2a;
/** What keys are made of, with the escapes of URLs and JSON. */
const KEY_CHARACTER = /[\w.~+/=%\\-]/;

/** Each value without its scheme, such as `Bearer`, as it is and as a URL or JSON spells it. Longest first. */
function spellingsOf(values: string[]): string[] {
  const spellings = values
    .flatMap(
      (value) => [value.replace(/^[a-z]+ +/i, ''), value].find((part) => part.length >= SHORTEST) ?? [],
    )
    .flatMap((part) => {
      const json = JSON.stringify(part).slice(1, -1);
      const form = new URLSearchParams([['', part]]).toString().slice(1);
      return [part, encodeURIComponent(part), form, json, json.replaceAll('/', '\\/')];
    });
  return [...new Set(spellings)].sort((a, b) => b.length - a.length);
}

function maskText(text: string, spellings: string[]): string {
  return spellings.reduce((masked, part) => masked.replaceAll(part, '*'.repeat(part.length)), text);
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(first.length + second.length);
  bytes.set(first);
  bytes.set(second, first.length);
  return bytes;
}

/**
 * The end of a chunk waits for the next one if a key could begin there. That goes by the kind of its characters, and
 * not by whether they match. Otherwise a plugin could find the value byte by byte, from a response that repeats its text.
 */
function masker(spellings: string[]): TransformStream<Uint8Array, Uint8Array> {
  const secrets = spellings.map((part) => new TextEncoder().encode(part));
  const longest = secrets[0]?.length ?? 0;
  const unusual = spellings.join('');
  const mayBeInKey = (byte = 0): boolean =>
    KEY_CHARACTER.test(String.fromCharCode(byte)) || unusual.includes(String.fromCharCode(byte));
  let [held, heldMasked] = [new Uint8Array(), new Uint8Array()];
  return new TransformStream({
    transform(chunk, controller) {
      const [bytes, masked] = [joined(held, chunk), joined(heldMasked, chunk)];
      for (const secret of secrets) {
        const first = secret[0] as number;
        for (let at = bytes.indexOf(first); at >= 0; at = bytes.indexOf(first, at + 1)) {
          let same = 1;
          while (same < secret.length && bytes[at + same] === secret[same]) same++;
          if (same === secret.length) masked.fill(STAR, at, at + same);
        }
      }
      let cut = bytes.length;
      while (cut > 0 && bytes.length - cut < longest - 1 && mayBeInKey(bytes[cut - 1])) cut--;
      [held, heldMasked] = [bytes.slice(cut), masked.slice(cut)];
      // The buffer that is handed on must not hold what waits.
      if (cut > 0) controller.enqueue(masked.fill(0, cut).subarray(0, cut));
    },
    flush(controller) {
      if (heldMasked.length > 0) controller.enqueue(heldMasked);
    },
  });
}

/** Puts a `*` for each character of `values` in a response from the network. That covers a redirect's `Location`. */
export function maskResponse(response: WireResponse, values: string[]): WireResponse {
  const spellings = spellingsOf(values);
  if (spellings.length === 0) return response;
  const inNames = spellings.map((part) => part.toLowerCase());
  const { status, statusText, headers, body } = response;
  const stream = body instanceof Uint8Array ? new Blob([body]).stream() : body;
  return {
    status,
    statusText: maskText(statusText, spellings),
    headers: headers.map(([name, value]) => [maskText(name, inNames), maskText(value, spellings)]),
    body: stream?.pipeThrough(masker(spellings)) ?? null,
  };
}
