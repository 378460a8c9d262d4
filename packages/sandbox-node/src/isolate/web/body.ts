// @ts-expect-error The package has no types.
import MIMEType from 'whatwg-mimetype/lib/mime-type.js';
import type { Headers } from './headers.ts';
import { concat, kindOf, viewOf } from './idl.ts';
import { fromMultipart, toMultipart } from './multipart.ts';
import { services } from './services.ts';

type Bytes = Uint8Array<ArrayBuffer>;
type Stream = ReadableStream<Bytes>;
type MediaType = { essence: string; parameters: Map<string, string> };

const blobs = (): typeof import('./blob.ts') => services.need('blob');

/** The standard has no public way to ask this, so it is the library's own field. */
const isDisturbed = (stream: Stream): boolean => (stream as { _disturbed?: boolean })._disturbed === true;

/** The body of a request or a response. It stays bytes, and streams stay unloaded, until its stream is asked for. */
export class Body {
  #content: Bytes | Stream;
  #read = false;

  constructor(content: Bytes | Stream) {
    this.#content = content;
  }

  /** Also sets the Content-Type that goes with that kind of body, unless there is one. */
  static from(init: unknown, headers: Headers): Body {
    const typed = (content: Bytes, type: string): Body => {
      if (type && !headers.has('content-type')) headers.set('content-type', type);
      return new Body(content);
    };
    const kind = kindOf(init);
    if (kind === 'ReadableStream') {
      const body = new Body(init as Stream);
      body.assertUsable();
      return body;
    }
    if (kind === 'Blob' || kind === 'File' || kind === 'FormData') {
      const { blob, type } =
        kind === 'FormData' ? toMultipart(init as FormData) : { blob: init, type: (init as Blob).type };
      const bytes = blobs().bytesOf(blob);
      if (bytes) return typed(bytes, type);
    }
    const view = viewOf(init);
    if (view) return new Body(view.slice());
    const type = kind === 'URLSearchParams' ? 'application/x-www-form-urlencoded' : 'text/plain';
    return typed(new TextEncoder().encode(`${init}`), `${type};charset=UTF-8`);
  }

  get used(): boolean {
    return this.#read || (!ArrayBuffer.isView(this.#content) && isDisturbed(this.#content));
  }

  get stream(): Stream {
    if (ArrayBuffer.isView(this.#content)) {
      this.#content = blobs().streamOf(this.#content);
      if (this.#read) this.#content.getReader().read();
    }
    return this.#content;
  }

  assertUsable(): void {
    if (this.used || (this.#content as Stream).locked)
      throw new TypeError('The body has already been read, or is being read.');
  }

  clone(): Body {
    this.assertUsable();
    if (ArrayBuffer.isView(this.#content)) return new Body(this.#content);
    const [kept, given] = this.#content.tee();
    this.#content = kept;
    return new Body(given);
  }

  /** Moves the content to a new body, and leaves this one used. */
  take(): Body {
    const content = this.#use();
    return new Body(ArrayBuffer.isView(content) ? content : content.pipeThrough(new TransformStream()));
  }

  /** The result may be shared with a blob or a clone. */
  async read(): Promise<Bytes> {
    const content = this.#use();
    if (ArrayBuffer.isView(content)) return content;
    const reader = content.getReader();
    const chunks: Bytes[] = [];
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      if (!(read.value instanceof Uint8Array))
        throw new TypeError("A body's stream must give Uint8Array chunks.");
      chunks.push(read.value);
    }
    return concat(chunks);
  }

  #use(): Bytes | Stream {
    this.assertUsable();
    const content = this.#content;
    this.#read = true;
    if (ArrayBuffer.isView(content)) this.#content = new Uint8Array();
    return content;
  }
}

export interface Message {
  headers: Headers;
  body: Body | null;
}

function mediaTypeOf({ headers }: Message): MediaType | null {
  const values = headers.get('content-type')?.match(/(?:"(?:\\.|[^"\\])*"?|[^",])+/g) ?? [];
  return (
    values.map((value) => MIMEType.parse(value)).findLast((type) => type && type.essence !== '*/*') ?? null
  );
}

/** Gives a class the members that `Request` and `Response` share. */
export function includeBody<Self>(type: { prototype: Self }, messageOf: (self: Self) => Message): void {
  const read = async (self: Self): Promise<Bytes> => messageOf(self).body?.read() ?? new Uint8Array();
  const decode = async (self: Self): Promise<string> => new TextDecoder().decode(await read(self));
  const members: ThisType<Self> & object = {
    get body() {
      return messageOf(this as Self).body?.stream ?? null;
    },
    get bodyUsed() {
      return messageOf(this as Self).body?.used ?? false;
    },
    async arrayBuffer() {
      return (await read(this)).slice().buffer;
    },
    async bytes() {
      return (await read(this)).slice();
    },
    async blob() {
      return new Blob([await read(this)], { type: `${mediaTypeOf(messageOf(this)) ?? ''}` });
    },
    text() {
      return decode(this);
    },
    async json() {
      return JSON.parse(await decode(this));
    },
    async formData() {
      const bytes = await read(this);
      const media = mediaTypeOf(messageOf(this));
      const boundary = media?.essence === 'multipart/form-data' && media.parameters.get('boundary');
      if (boundary) return fromMultipart(bytes, boundary);
      if (media?.essence !== 'application/x-www-form-urlencoded')
        throw new TypeError('The Content-Type is not that of a form.');
      const form = new FormData();
      for (const [name, value] of new URLSearchParams(`&${new TextDecoder().decode(bytes)}`))
        form.append(name, value);
      return form;
    },
  };
  Object.defineProperties(type.prototype, Object.getOwnPropertyDescriptors(members));
}
