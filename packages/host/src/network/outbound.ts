import {
  AlcoveError,
  readAll,
  requestTakesStream,
  responseFromWire,
  responseToWire,
  type WireBody,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import { isLocalName } from '../capabilities/origins.ts';
import { abortableBody, untilAborted } from './abort.ts';
import { HIDDEN_REDIRECT_HINT } from './follow.ts';
import {
  PRIVATE_ADDRESS_HINT,
  PrivateAddressError,
  type RequestOptions,
  type SendRequest,
} from './network.ts';
import type { Outbound, RequestSender } from './request-options.ts';

export interface OutboundContext {
  sender(): RequestSender;
  privateHosts: string[];
  runApplication<T>(work: () => Promise<T>): Promise<T>;
  refuse(url: URL, reason: string): never;
}

/** The network sets these from the body that is really sent. */
const LENGTH_HEADERS = /^(content-length|transfer-encoding)$/;
/** The longest stream that the host keeps whole, for the sake of its length. */
const SHORT_STREAM_BYTES = 256 * 1024;

/** A request's signal follows the one that it was given only while the request is alive, so a body keeps its request. */
const requestOfBody = new WeakMap<object, Request>();

/** Not `instanceof`: a server framework may replace the global classes, and undici has its own. */
function isA(type: 'Request' | 'Response', value: unknown): boolean {
  return value instanceof globalThis[type] || Object.prototype.toString.call(value) === `[object ${type}]`;
}

async function toRequest(wire: WireRequest, maxBytes: number): Promise<Request> {
  const { url, method, headers, signal, redirect } = wire;
  const tooLarge = (): Error =>
    new AlcoveError(
      'LIMIT_EXCEEDED',
      `A request's body is larger than \`limits.messageBytes\` (${maxBytes}).`,
    );
  const body =
    wire.body instanceof ReadableStream && !requestTakesStream()
      ? await readAll(wire.body, maxBytes, tooLarge)
      : wire.body;
  return new Request(url, { method, headers, body, signal, redirect, duplex: 'half' } as RequestInit);
}

/** The `Content-Length` of the plugin's streamed body. The host has checked it, and holds the stream to it. */
function declaredLength({ headers }: WireRequest): WireRequest['headers'] {
  return headers.filter(([name]) => name === 'content-length');
}

/**
 * Takes the body out of a request. If it was given as a stream it stays one, and any other is read whole. Firefox has
 * no `Request.body`, and no such streams.
 */
async function takeBody(request: Request): Promise<NonNullable<WireBody>> {
  let whole = request;
  if (request.body) {
    try {
      // The only way to tell the two kinds apart: the standard refuses this mode for a body that was given as a stream.
      whole = new Request(request, { method: 'POST', mode: 'no-cors', cache: 'default' });
    } catch {
      return request.body;
    }
  }
  return new Uint8Array(await whole.arrayBuffer());
}

/** Whether `takeBody` can tell a stream. In Bun and Deno it cannot, and would read a plugin's endless one whole. */
function tellsStreams(url: string): boolean {
  try {
    new Request(url, {
      method: 'POST',
      mode: 'no-cors',
      body: new ReadableStream(),
      duplex: 'half',
    } as RequestInit);
    return false;
  } catch {
    return true;
  }
}

/** A body of known length is sent whole, so that it has a Content-Length. */
async function bodyOf(request: Request, original: WireRequest): Promise<WireBody> {
  if (request.bodyUsed)
    throw new TypeError('`outbound` gave `next` a request whose body has been read. Use `request.clone()`.');
  if (request.body === null || /^(GET|HEAD)$/.test(request.method)) return null;
  if (request.body === original.body) return request.body;
  // `new Request(url, request)` makes a stream of any body, and nothing tells whether it still has the same bytes.
  const isShort = declaredLength(original).some(([, length]) => Number(length) <= SHORT_STREAM_BYTES);
  if (original.body instanceof Uint8Array || isShort) return new Uint8Array(await request.arrayBuffer());
  if (original.body && request.body && !tellsStreams(request.url)) return request.body;
  return takeBody(request);
}

function toWire(response: Response): WireResponse {
  if (!isA('Response', response))
    throw new AlcoveError('CONTRACT', "The host's `outbound` must return a Response.");
  if (response.type === 'error') throw new TypeError('fetch failed');
  if (response.bodyUsed || response.body?.locked) {
    const message = "The host's `outbound` returned a Response whose body has been read. Read a `clone()`.";
    throw new AlcoveError('CONTRACT', message);
  }
  return responseToWire(response);
}

/** What `next` does. `wire` is the request as the plugin made it. */
async function forward(
  send: SendRequest,
  request: Request,
  wire: WireRequest,
  options: RequestOptions,
  context: OutboundContext,
): Promise<Response> {
  if (!isA('Request', request)) throw new TypeError('`outbound` must give `next` a Request.');
  const [asked, url] = [new URL(wire.url), new URL(request.url)];
  if (url.protocol !== 'https:' && url.protocol !== 'http:')
    throw new TypeError('`outbound` must give `next` an http or https URL.');
  const { hostname } = url;
  const moved = hostname !== asked.hostname;
  // A host name that `outbound` has left alone is still the plugin's choice, whatever else has changed.
  const allowPrivate = moved
    ? isLocalName(hostname) || context.privateHosts.includes(hostname)
    : options.allowPrivate;
  const body = await bodyOf(request, wire);
  const headers = [...request.headers].filter(([name]) => !LENGTH_HEADERS.test(name));
  const sent: WireRequest = {
    ...wire,
    url: url.href,
    method: request.method,
    headers: body === wire.body ? [...headers, ...declaredLength(wire)] : headers,
    body,
    signal: AbortSignal.any(wire.signal ? [wire.signal, request.signal] : [request.signal]),
  };
  // A refusal names the plugin's URL, because the application's may hold what the plugin must not see.
  const response = await send(sent, { ...options, allowPrivate }).catch((error) => {
    if (!(error instanceof PrivateAddressError)) throw error;
    const prefix = moved ? "The host's `outbound` sent it elsewhere. " : '';
    return context.refuse(asked, prefix + PRIVATE_ADDRESS_HINT);
  });
  if (response.status === 0) context.refuse(asked, HIDDEN_REDIRECT_HINT);
  if (response.body) requestOfBody.set(response.body, request);
  return responseFromWire({ ...response, url: url.href });
}

/** Runs the application's `outbound` around each request. */
export function withOutbound(send: SendRequest, outbound: Outbound, context: OutboundContext): SendRequest {
  return async (wire, options) => {
    const { signal } = wire;
    const request = await toRequest(wire, options.maxBufferBytes);
    signal?.throwIfAborted();
    const next = (changed: Request): Promise<Response> => {
      const response = forward(send, changed, wire, options, context);
      // A plugin can make this fail, and must not end the application's process if `outbound` has not awaited it.
      response.catch(() => {});
      return response;
    };
    const answer = context.runApplication(async () => {
      const response = toWire(await outbound(request, context.sender(), next));
      const { body } = response;
      return { ...response, body: body instanceof ReadableStream ? abortableBody(body, signal) : body };
    });
    return untilAborted(signal, answer);
  };
}
