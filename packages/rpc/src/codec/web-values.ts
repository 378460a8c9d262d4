import {
  AlcoveError,
  messageOf,
  responseFromWire,
  responseToWire,
  type WireBody,
  type WireResponse,
} from '@alcove/protocol';
import { check, record, text } from './checks.ts';
import { Tag, type Wire } from './wire.ts';

/** How the parts of a request or a response that are not text are sent. */
export interface PartWriter {
  stream(value: ReadableStream): Wire;
  signal(value: AbortSignal): Wire;
  /** For bytes that are read later. */
  bytes(value: Promise<ArrayBuffer>): Wire;
}

/** A `URL`, `URLSearchParams` or `Headers`. */
export function webDataToWire(value: object, kind: string): Wire {
  if (kind === 'Headers') return [Tag.headers, [...(value as Headers)]];
  return [kind === 'URL' ? Tag.url : Tag.searchParams, String(value)];
}

/**
 * Gives the bytes of a request's body, unless it was made from a stream. Sent whole, a body keeps its
 * `Content-Length` and survives a redirect. Only a body of known length is allowed in the mode `no-cors`.
 */
function wholeBody(request: Request): Promise<ArrayBuffer> | undefined {
  const copy = request.clone();
  try {
    return new Request(copy, {
      method: 'POST',
      mode: 'no-cors',
      cache: 'default',
      redirect: 'follow',
      integrity: '',
    }).arrayBuffer();
  } catch {
    copy.body?.cancel().catch(() => {});
    return undefined;
  }
}

export function requestValueToWire(request: Request, parts: PartWriter): Wire {
  const { method, url, redirect, integrity, signal } = request;
  let body: Wire = null;
  // Firefox has no `Request.body`.
  if (method !== 'GET' && method !== 'HEAD' && request.body !== null) {
    const whole = wholeBody(request);
    body = whole ? parts.bytes(whole) : parts.stream(request.body);
  }
  const head = { method, url, redirect, integrity, headers: [...request.headers] };
  return [Tag.request, head, body, signal.aborted ? null : parts.signal(signal)];
}

export function responseValueToWire(response: Response, parts: PartWriter): Wire {
  const { body, ...head } = responseToWire(response);
  const { url, redirected, type } = response;
  return [Tag.response, { ...head, url, redirected, type }, body && parts.stream(body as ReadableStream)];
}

function pairs(wire: unknown): [string, string][] {
  check(Array.isArray(wire));
  return wire.map((pair) => [text(pair[0]), text(pair[1])]);
}

/** Checks the wire form, and returns a function that builds the value. */
function builderOf(wire: unknown[], part: (wire: unknown) => unknown): () => object {
  if (wire[0] === Tag.headers) {
    const headers = pairs(wire[1]);
    return () => new Headers(headers);
  }
  if (wire[0] === Tag.url || wire[0] === Tag.searchParams) {
    const source = text(wire[1]);
    return () => (wire[0] === Tag.url ? new URL(source) : new URLSearchParams(source));
  }
  const head = record(wire[1]);
  const [url, headers] = [text(head.url), pairs(head.headers)];
  const body = (wire[2] === null ? null : part(wire[2])) as WireBody;
  if (wire[0] === Tag.request) {
    const [method, redirect, integrity] = [head.method, head.redirect, head.integrity].map(text);
    const signal = wire[3] === null ? AbortSignal.abort() : part(wire[3]);
    const init = { method, redirect, integrity, headers, body, signal, duplex: 'half' };
    return () => new Request(url, init as RequestInit);
  }
  const { status, redirected, type } = head;
  check(Number.isInteger(status) && (status as number) >= 0 && (status as number) <= 999);
  check(/^(basic|cors|default|error|opaque|opaqueredirect)$/.test(text(type)));
  const response = { status, statusText: text(head.statusText), headers, body, url, redirected, type };
  return () => responseFromWire(response as WireResponse);
}

/** `part` decodes a body or a signal. */
export function webValueFromWire(wire: unknown[], part: (wire: unknown) => unknown): object {
  const build = builderOf(wire, part);
  try {
    return build();
  } catch (error) {
    // The two sides have different libraries, and one may refuse what the other allows.
    const reason = messageOf(error).slice(0, 200);
    throw new AlcoveError('CONTRACT', `A URL or an HTTP message was sent that cannot be rebuilt: ${reason}`);
  }
}
