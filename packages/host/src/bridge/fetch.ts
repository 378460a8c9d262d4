import {
  AlcoveError,
  assertHttpMessage,
  ProtocolViolation,
  readAll,
  responseToWire,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Permissions } from '../capabilities/permissions.ts';
import type { PluginCode } from '../catalog/modules/code.ts';
import { matchesHashes } from '../hashes.ts';
import { checkpointOf } from '../network/checkpoint.ts';
import { follow } from '../network/follow.ts';
import { FORBIDDEN_HEADERS } from '../network/headers.ts';
import { loadForFetch, type SendRequest } from '../network/network.ts';

const declaredLength = new LazyPart(
  'streamed requests',
  'withDeclaredLength',
  () => import('../network/declared-length.ts'),
);

const MEDIA_TYPES = new Map([
  ['wasm', 'application/wasm'],
  ['json', 'application/json'],
  ['css', 'text/css'],
  ['txt', 'text/plain'],
  ['md', 'text/markdown'],
  ['html', 'text/html'],
  ['js', 'text/javascript'],
  ['svg', 'image/svg+xml'],
  ['png', 'image/png'],
  ['jpg', 'image/jpeg'],
  ['jpeg', 'image/jpeg'],
  ['gif', 'image/gif'],
  ['webp', 'image/webp'],
]);

export interface FetchContext {
  /** Sends one hop. */
  send: SendRequest;
  permissions: Permissions;
  code: PluginCode;
  /** Aborts when the plugin's sandbox ends. */
  stopped: AbortSignal;
  maxBufferBytes: number;
  /** Counts bytes that the host keeps for this call, or throws. Returns a function that gives them back. */
  hold(bytes: number): () => void;
}

async function ownFile(url: URL, { code, permissions }: FetchContext): Promise<WireResponse> {
  const bytes = await code.ownFiles.read(url, permissions);
  if (!bytes) return { status: 404, statusText: 'Not Found', headers: [], body: null, url: url.href };
  const type =
    MEDIA_TYPES.get(url.pathname.split('.').pop()?.toLowerCase() ?? '') ?? 'application/octet-stream';
  return {
    status: 200,
    statusText: 'OK',
    headers: [['content-type', type]],
    // A `Buffer` would make the sandbox load that class.
    body: new Uint8Array(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length),
    url: url.href,
  };
}

async function readWhole(
  body: ReadableStream<Uint8Array>,
  { maxBufferBytes, hold }: FetchContext,
): Promise<Uint8Array<ArrayBuffer>> {
  const tooLarge = (): Error =>
    new AlcoveError(
      'LIMIT_EXCEEDED',
      `A response with \`integrity\` is read whole, and this one is larger than \`limits.messageBytes\` (${maxBufferBytes}).`,
    );
  const releases: (() => void)[] = [];
  const counting = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if (chunk instanceof Uint8Array) releases.push(hold(chunk.length));
      controller.enqueue(chunk);
    },
  });
  try {
    return await readAll(body.pipeThrough(counting), maxBufferBytes, tooLarge);
  } finally {
    for (const release of releases) release();
  }
}

/** It is sent whole, so that the host keeps nothing of it. The guest has the URL, and both might not fit in a message. */
async function dataResponse(url: URL): Promise<WireResponse> {
  const response = await fetch(url);
  return { ...responseToWire(response), body: new Uint8Array(await response.arrayBuffer()) };
}

/** Reads the body whole, because none of it may be handed on before all of it has been checked. */
async function verified(
  response: WireResponse,
  integrity: string,
  context: FetchContext,
): Promise<WireResponse> {
  const body =
    response.body instanceof ReadableStream ? await readWhole(response.body, context) : response.body;
  if (!globalThis.crypto?.subtle)
    throw new TypeError(
      'fetch failed: `integrity` cannot be checked on a page that is not served over HTTPS',
    );
  if (body === null || (await matchesHashes(integrity, body)) === false)
    throw new TypeError('fetch failed: integrity mismatch', { cause: new Error('integrity mismatch') });
  return { ...response, body };
}

/** Performs a plugin's `fetch`. `wire` is whatever the sandbox sent. */
export async function fetchForPlugin(wire: WireRequest, context: FetchContext): Promise<WireResponse> {
  assertHttpMessage(wire);
  const { method, url, signal, integrity = '', referrer = '', referrerPolicy = '', mode = '' } = wire;
  if (
    ![method, url, integrity, referrer, referrerPolicy, mode].every((field) => typeof field === 'string') ||
    !(signal === undefined || signal instanceof AbortSignal)
  ) {
    throw new ProtocolViolation('a malformed request');
  }
  const response = await perform(wire, context);
  return integrity === '' ? response : verified(response, integrity, context);
}

async function perform(wire: WireRequest, context: FetchContext): Promise<WireResponse> {
  const { method, body, redirect, cache, referrer, referrerPolicy, mode } = wire;
  if (/^(connect|trace|track)$/i.test(method)) throw new TypeError(`The method ${method} is not allowed.`);
  const url = new URL(wire.url);
  if (method === 'GET' && context.code.owns(url)) return ownFile(url, context);
  if (url.protocol === 'data:') return dataResponse(url);
  const signal = wire.signal ? AbortSignal.any([wire.signal, context.stopped]) : context.stopped;
  const headers = wire.headers.filter(([name]) => !FORBIDDEN_HEADERS.test(name.trim()));
  let request: WireRequest = {
    method,
    url: url.href,
    headers,
    body,
    signal,
    redirect,
    cache,
    referrer,
    referrerPolicy,
    mode,
  };
  // A body of bytes is sent with its real length, whatever the plugin has declared.
  const declared = wire.headers.flatMap(([name, value]) => (/^content-length$/i.test(name) ? [value] : []));
  if (body instanceof ReadableStream && declared.length > 0)
    request = (await loadForFetch(declaredLength)).withDeclaredLength(request, body, declared);
  return follow(
    { request: context.send },
    request,
    checkpointOf(context.permissions, 'network'),
    context.maxBufferBytes,
  );
}
