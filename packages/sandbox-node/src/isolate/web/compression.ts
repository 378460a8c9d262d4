import { Deflate, Inflate, type ZStream } from 'pako';
import { expose, viewOf } from './idl.ts';

const FORMATS = new Map([
  ['deflate', { windowBits: 15 }],
  ['deflate-raw', { windowBits: 15, raw: true }],
  ['gzip', { windowBits: 31 }],
]);

function transformWith(Codec: typeof Deflate | typeof Inflate, format: string): TransformStream {
  const options = FORMATS.get(`${format}`);
  if (!options) throw new TypeError(`There is no compression format "${format}".`);
  const codec = new Codec(options);
  let zlib: ZStream | undefined;
  let ended = false;
  codec.onStart = (stream) => {
    zlib = stream;
  };
  codec.onEnd = () => {
    ended = true;
  };
  const push = (bytes: Uint8Array, last: boolean): void => {
    const late = ended && bytes.length > 0;
    if (!ended && !codec.push(bytes, last))
      throw new TypeError(`The compressed data is not valid: ${codec.msg}.`);
    if (late || zlib?.avail_in)
      throw new TypeError('There is more data after the end of the compressed data.');
  };
  return new TransformStream({
    start(controller) {
      codec.onData = (chunk) => controller.enqueue(chunk.slice());
    },
    transform(chunk) {
      const bytes = viewOf(chunk);
      if (!bytes) throw new TypeError('A chunk must be an ArrayBuffer or a view of one.');
      if (bytes.length > 0) push(bytes, false);
    },
    flush: () => push(new Uint8Array(), true),
  });
}

function streamClass(
  name: string,
  Codec: typeof Deflate | typeof Inflate,
): new (
  format: string,
) => ReadableWritablePair {
  class Stream {
    readonly #transform: TransformStream;

    constructor(format: string) {
      this.#transform = transformWith(Codec, format);
    }

    get readable(): ReadableStream {
      return this.#transform.readable;
    }

    get writable(): WritableStream {
      return this.#transform.writable;
    }
  }
  expose(name, Stream);
  return Stream;
}

export const CompressionStream = streamClass('CompressionStream', Deflate);
export const DecompressionStream = streamClass('DecompressionStream', Inflate);
