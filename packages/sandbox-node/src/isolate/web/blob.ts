import { concat, expose, usvString, viewOf } from './idl.ts';

const CHUNK = 64 * 1024;

/** A blob's bytes, which must not be changed or handed out. */
export let bytesOf: (value: unknown) => Uint8Array<ArrayBuffer> | undefined;

function typeOf(type: unknown = ''): string {
  return /^[ -~]*$/.test(`${type}`) ? `${type}`.toLowerCase() : '';
}

/** A byte stream that hands out copies. */
export function streamOf(bytes: Uint8Array<ArrayBuffer>): ReadableStream<Uint8Array<ArrayBuffer>> {
  let offset = 0;
  return new ReadableStream({
    type: 'bytes',
    pull(controller) {
      if (offset < bytes.length) controller.enqueue(bytes.slice(offset, offset + CHUNK));
      offset += CHUNK;
      if (offset < bytes.length) return;
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
}

export class Blob {
  #bytes: Uint8Array<ArrayBuffer>;
  readonly #type: string;

  static {
    bytesOf = (value) =>
      typeof value === 'object' && value !== null && #bytes in value ? value.#bytes : undefined;
  }

  constructor(parts: Iterable<unknown> = [], options?: BlobPropertyBag | null) {
    if (typeof parts !== 'object') throw new TypeError("A blob's parts must be a list.");
    const encode = (part: unknown): Uint8Array => {
      const text = `${part}`;
      return new TextEncoder().encode(options?.endings === 'native' ? text.replace(/\r\n?/g, '\n') : text);
    };
    this.#bytes = concat([...parts].map((part) => bytesOf(part) ?? viewOf(part) ?? encode(part)));
    this.#type = typeOf(options?.type);
  }

  get size(): number {
    return this.#bytes.length;
  }

  get type(): string {
    return this.#type;
  }

  slice(start?: number, end?: number, type?: string): Blob {
    const blob = new Blob([], { type });
    blob.#bytes = this.#bytes.subarray(start, end);
    return blob;
  }

  stream(): ReadableStream<Uint8Array> {
    return streamOf(this.#bytes);
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(this.#bytes);
  }

  async bytes(): Promise<Uint8Array> {
    return this.#bytes.slice();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return this.#bytes.slice().buffer;
  }
}
expose('Blob', Blob);

export class File extends Blob {
  readonly #name: string;
  readonly #lastModified: number;

  constructor(...args: [parts: Iterable<unknown>, name: string, options?: FilePropertyBag | null]) {
    if (args.length < 2) throw new TypeError('A file needs its parts and a name.');
    const [parts, name, options] = args;
    super(parts, options);
    this.#name = usvString(name);
    this.#lastModified =
      options?.lastModified === undefined ? Date.now() : Math.trunc(+options.lastModified) || 0;
  }

  get name(): string {
    return this.#name;
  }

  get lastModified(): number {
    return this.#lastModified;
  }
}
expose('File', File);
