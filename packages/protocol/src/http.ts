import { AlcoveError, ProtocolViolation } from './errors.ts';

export type WireBody = Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array> | null;

export interface WireRequest {
  method: string;
  url: string;
  headers: [string, string][];
  body: WireBody;
  signal?: AbortSignal | undefined;
  redirect?: RequestRedirect;
  integrity?: string;
  cache?: RequestCache;
  referrer?: string;
  referrerPolicy?: ReferrerPolicy;
  mode?: RequestMode;
}

export interface WireResponse {
  status: number;
  statusText: string;
  headers: [string, string][];
  body: WireBody;
  url?: string;
  redirected?: boolean;
  type?: ResponseType;
}

let streamsRequests: boolean | undefined;

/** Where it does not, the `Request` constructor turns a stream into the text `[object ReadableStream]`. */
export function requestTakesStream(): boolean {
  streamsRequests ??= !new Request('https://example.invalid/', {
    method: 'POST',
    body: new ReadableStream(),
    duplex: 'half',
  } as RequestInit).headers.has('content-type');
  return streamsRequests;
}

function mustBeRead(body: unknown): boolean {
  return Object.prototype.toString.call(body) === '[object ReadableStream]' && !requestTakesStream();
}

/** A body that the `Request` constructor can take. */
export async function requestBody<Body>(body: Body): Promise<Body | ArrayBuffer> {
  return mustBeRead(body) ? new Response(body as ReadableStream).arrayBuffer() : body;
}

/** Checks the parts that a request and a response from a sandbox have in common. */
export function assertHttpMessage(message: unknown): void {
  const { headers, body } = (message ?? {}) as Partial<WireResponse>;
  const isPair = (pair: unknown): boolean =>
    Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string' && typeof pair[1] === 'string';
  const validBody = body === null || body instanceof Uint8Array || body instanceof ReadableStream;
  if (!Array.isArray(headers) || headers.length > 1000 || !Array.from(headers).every(isPair) || !validBody) {
    throw new ProtocolViolation('a malformed HTTP message');
  }
}

/** Reads a stream whole, giving up as soon as it passes `maxBytes`. */
export async function readAll(
  stream: ReadableStream<Uint8Array>,
  maxBytes: number,
  tooLarge: () => Error,
): Promise<Uint8Array<ArrayBuffer>> {
  const reader = stream.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const valid = read.value instanceof Uint8Array;
    size += valid ? read.value.length : 0;
    if (!valid || size > maxBytes) {
      reader.cancel().catch(() => {});
      throw valid ? tooLarge() : new AlcoveError('CONTRACT', "A body's stream must give Uint8Array chunks.");
    }
    if (read.value.length > 0) chunks.push(read.value);
  }
  const bytes = new Uint8Array(size);
  chunks.reduce((offset, chunk) => {
    bytes.set(chunk, offset);
    return offset + chunk.length;
  }, 0);
  return bytes;
}

export async function requestToWire(request: Request): Promise<WireRequest> {
  const { method, url } = request;
  let body: WireBody = null;
  if (method !== 'GET' && method !== 'HEAD' && request.body !== null) {
    // Firefox has no `Request.body`.
    body = request.body ?? new Uint8Array(await request.arrayBuffer());
  }
  return { method, url, headers: [...request.headers], body };
}

/** It gives a promise only if the body must be read first, so that a handler can begin before the next message. */
export function requestFromWire({
  method,
  url,
  headers,
  body,
  signal,
}: WireRequest): Request | Promise<Request> {
  const withBody = (body: unknown): Request =>
    new Request(url, { method, headers, signal, duplex: 'half', body } as RequestInit);
  return mustBeRead(body) ? requestBody(body).then(withBody) : withBody(body);
}
