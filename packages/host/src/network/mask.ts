import type { WireResponse } from '@alcove/protocol';

/** Shorter text turns up in ordinary data, which masking would damage. */
const SHORTEST = 8;
const STAR = 0x2a;
/**
 * How long a chunk that ends in the start of a secret waits for the next one, before it is cut there. A cut shows the
 * plugin that those bytes begin the secret. If every such chunk were cut, a plugin could find the value byte by byte
 * from any response that ends in text of its choice.
 */
const CUT_AFTER_MS = 50;

/** Each value and the token after its scheme, as they are and as a URL or JSON spells them. Longest first. */
function spellingsOf(values: string[]): string[] {
  const spellings = values
    .flatMap((value) => [value, value.replace(/^\S+ +/, '')])
    .filter((part) => part.length >= SHORTEST)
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

/** Masks the chunks of one body, and keeps their boundaries. */
class ChunkMasker {
  readonly #secrets: Uint8Array[];
  /** Masked copies of the chunks that have not been handed on. */
  readonly #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  /** The last bytes, unmasked, if a secret may begin with them. */
  #prefix = new Uint8Array();

  constructor(spellings: string[]) {
    this.#secrets = spellings.map((part) => new TextEncoder().encode(part));
  }

  /** Whether bytes that cannot be part of a secret are waiting. */
  get canCut(): boolean {
    return this.#waitingBytes > this.#prefix.length;
  }

  add(chunk: Uint8Array): void {
    if (chunk.length === 0) return;
    const bytes = new Uint8Array(this.#prefix.length + chunk.length);
    bytes.set(this.#prefix);
    bytes.set(chunk, this.#prefix.length);
    this.#waiting.push(new Uint8Array(chunk));
    this.#waitingBytes += chunk.length;
    let prefixStart = bytes.length;
    for (const secret of this.#secrets) {
      const first = secret[0] as number;
      for (let at = bytes.indexOf(first); at >= 0; at = bytes.indexOf(first, at + 1)) {
        let same = 1;
        while (same < secret.length && bytes[at + same] === secret[same]) same++;
        if (same === secret.length) this.#mask(this.#waitingBytes - bytes.length + at, same);
        else if (at + same === bytes.length) prefixStart = Math.min(prefixStart, at);
      }
    }
    this.#prefix = bytes.slice(prefixStart);
  }

  /** At the end of the body, what looked like the start of a secret is not one. */
  end(): void {
    this.#prefix = new Uint8Array();
  }

  /** The next chunk, if no secret can begin in it. With `cut`, else its part before that place. */
  take(cut: boolean): Uint8Array | undefined {
    const [chunk] = this.#waiting;
    const safe = this.#waitingBytes - this.#prefix.length;
    if (!chunk || (chunk.length > safe && !cut)) return undefined;
    this.#waitingBytes -= Math.min(chunk.length, safe);
    if (chunk.length <= safe) return this.#waiting.shift();
    // Copies, so that the buffer that is handed on does not hold the prefix.
    this.#waiting[0] = chunk.slice(safe);
    return chunk.slice(0, safe);
  }

  #mask(start: number, length: number): void {
    let from = start;
    for (const chunk of this.#waiting) {
      chunk.fill(STAR, Math.max(from, 0), Math.max(from + length, 0));
      from -= chunk.length;
    }
  }
}

/** Resolves to `undefined` if `promise` takes longer than `ms`. */
function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function maskStream(body: ReadableStream<Uint8Array>, spellings: string[]): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  const masker = new ChunkMasker(spellings);
  let reading: ReturnType<typeof reader.read> | undefined;
  let ended = false;
  return new ReadableStream(
    {
      async pull(controller) {
        let chunk = masker.take(false);
        while (!chunk && !ended) {
          reading ??= reader.read();
          const read = await (masker.canCut ? within(CUT_AFTER_MS, reading) : reading);
          if (read) {
            reading = undefined;
            ended = read.done;
            if (read.done) masker.end();
            else masker.add(read.value);
          }
          chunk = masker.take(!read);
        }
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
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
    body: stream && maskStream(stream, spellings),
  };
}
