import {
  type Z_FlushMode,
  type Z_Strategy,
  ZStream,
  zlibDeflate,
  zlibDeflateInit2,
  zlibDeflateReset,
  zlibDeflateSetDictionary,
  zlibInflate,
  zlibInflateInit2,
  zlibInflateReset,
  zlibInflateSetDictionary,
} from 'pako';
import { codes, constants } from './constants.ts';
import type { CodecSettings } from './options.ts';

const { DEFLATE, DEFLATERAW, GUNZIP, GZIP, INFLATERAW, UNZIP } = constants;
const { Z_BUF_ERROR, Z_DATA_ERROR, Z_FINISH, Z_NEED_DICT, Z_OK, Z_STREAM_END } = constants;
const DEFLATE_METHOD = 8;
const GZIP_FIRST_BYTE = 0x1f;
/** The fields of pako's state that zlib's `deflateParams` sets. */
const TUNING = ['level', 'strategy', 'max_lazy_match', 'good_match', 'nice_match', 'max_chain_length'];

/** zlib reads the container's format from the number that also gives the window's size. */
function windowArgument(mode: number, bits: number): number {
  if (mode === GZIP || mode === GUNZIP) return bits + 16;
  if (mode === UNZIP) return bits + 32;
  return mode === DEFLATERAW || mode === INFLATERAW ? -bits : bits;
}

/** pako's loops are fastest when they see one kind of array, and a `Buffer` is another kind. */
function plainView(bytes: ArrayBufferView, offset: number, length: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(bytes.buffer as ArrayBuffer, bytes.byteOffset + offset, length);
}

/** One zlib stream. It has the methods of Node's native `_handle` that packages such as pngjs and minizlib call. */
export class Handle {
  /** After a write: the room that is left in the output, then the count of input bytes that were not read. */
  readonly writeState = new Uint32Array(2);
  readonly #stream = new ZStream();
  readonly #mode: number;
  readonly #compresses: boolean;
  readonly #settings: CodecSettings;
  readonly #onError: (error: Error) => void;
  #isGzip: boolean | undefined;

  constructor(mode: number, settings: CodecSettings, onError: (error: Error) => void) {
    this.#mode = mode;
    this.#compresses = mode === DEFLATE || mode === GZIP || mode === DEFLATERAW;
    this.#settings = settings;
    this.#onError = onError;
    const { level, memLevel, strategy } = settings;
    const window = windowArgument(mode, settings.windowBits);
    // Without `legacyHash`, pako finds the same matches as Node's zlib, and so gives the same bytes.
    if (this.#compresses)
      zlibDeflateInit2(this.#stream, level, DEFLATE_METHOD, window, memLevel, strategy as Z_Strategy, false);
    else zlibInflateInit2(this.#stream, window);
    this.#begin();
  }

  writeSync(
    flush: number,
    input: ArrayBufferView | null,
    inputOffset: number,
    inputLength: number,
    output: Uint8Array,
    outputOffset: number,
    outputLength: number,
  ): void {
    const stream = this.#stream;
    stream.input = input ? plainView(input, inputOffset, inputLength) : new Uint8Array();
    stream.next_in = 0;
    stream.avail_in = stream.input.length;
    stream.output = plainView(output, outputOffset, outputLength);
    stream.next_out = 0;
    stream.avail_out = outputLength;
    const mode = flush as Z_FlushMode;
    const result = this.#compresses ? zlibDeflate(stream, mode) : this.#inflate(mode);
    const error = this.#errorOf(result, flush);
    if (error) return this.#onError(error);
    this.writeState[0] = stream.avail_out;
    this.writeState[1] = stream.avail_in;
  }

  /** pako has no `deflateParams`, so the tuning comes from a new stream of that level. The caller has flushed. */
  params(level: number, strategy: number): void {
    const { state } = this.#stream;
    // Node ignores the call for gzip, too.
    if (this.#mode !== DEFLATE && this.#mode !== DEFLATERAW) return;
    const model = new ZStream();
    zlibDeflateInit2(model, level, DEFLATE_METHOD, 9, 1, strategy as Z_Strategy);
    // Level 0 moves the window without updating the table of earlier matches.
    if (state.level === 0 && state.matches !== 0) {
      state.head.fill(0);
      state.matches = 0;
    }
    for (const field of TUNING) state[field] = model.state[field];
  }

  reset(): void {
    if (this.#compresses) zlibDeflateReset(this.#stream);
    else zlibInflateReset(this.#stream);
    this.#begin();
  }

  close(): void {
    this.#stream.state = null;
  }

  #begin(): void {
    const { dictionary } = this.#settings;
    this.#isGzip = this.#mode === UNZIP ? undefined : this.#mode === GUNZIP;
    if (!dictionary?.length) return;
    if (this.#mode === INFLATERAW) zlibInflateSetDictionary(this.#stream, dictionary);
    if (this.#mode === DEFLATE || this.#mode === DEFLATERAW)
      zlibDeflateSetDictionary(this.#stream, dictionary);
  }

  #inflate(flush: Z_FlushMode): number {
    const stream = this.#stream;
    const { dictionary, readsMembers } = this.#settings;
    if (stream.avail_in > 0) this.#isGzip ??= stream.input[0] === GZIP_FIRST_BYTE;
    let result = zlibInflate(stream, flush);
    if (result === Z_NEED_DICT && dictionary?.length) {
      if (zlibInflateSetDictionary(stream, dictionary) === Z_DATA_ERROR) return Z_NEED_DICT;
      result = zlibInflate(stream, flush);
    }
    // A zero after a gzip member is padding. Any other byte must start another member.
    while (readsMembers && this.#isGzip && result === Z_STREAM_END && stream.input[stream.next_in]) {
      zlibInflateReset(stream);
      result = zlibInflate(stream, flush);
    }
    return result;
  }

  #errorOf(result: number, flush: number): Error | undefined {
    const failure = (message: string, errno: number): Error =>
      Object.assign(new Error(this.#stream.msg || message), { errno, code: codes[errno] });
    if (result === Z_STREAM_END) return undefined;
    if (result === Z_OK || result === Z_BUF_ERROR) {
      const isCutShort = flush === Z_FINISH && this.#stream.avail_out > 0;
      return isCutShort ? failure('unexpected end of file', Z_BUF_ERROR) : undefined;
    }
    if (result !== Z_NEED_DICT) return failure('zlib error', result);
    return failure(this.#settings.dictionary?.length ? 'Bad dictionary' : 'Missing dictionary', result);
  }
}
