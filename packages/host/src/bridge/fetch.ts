import {
  assertHttpMessage,
  ProtocolViolation,
  responseToWire,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { loadForFetch } from '../network/network.ts';
import type { FetchContext } from './network-fetch.ts';

export const networkCode = new LazyPart('`fetch`', 'fetchFromNetwork', () => import('./network-fetch.ts'));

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

/** It is sent whole, so that the host keeps nothing of it. The guest has the URL, and both might not fit in a message. */
async function dataResponse(url: URL): Promise<WireResponse> {
  const response = await fetch(url);
  return { ...responseToWire(response), body: new Uint8Array(await response.arrayBuffer()) };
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
  return integrity === ''
    ? response
    : (await loadForFetch(networkCode)).verified(response, integrity, context);
}

async function perform(wire: WireRequest, context: FetchContext): Promise<WireResponse> {
  const { method } = wire;
  if (/^(connect|trace|track)$/i.test(method)) throw new TypeError(`The method ${method} is not allowed.`);
  const url = new URL(wire.url);
  if (method === 'GET' && context.code.owns(url)) return ownFile(url, context);
  if (url.protocol === 'data:') return dataResponse(url);
  // A refusal needs no download.
  if (!context.permissions.granted.network?.length) context.permissions.requireOrigin('network', url);
  return (networkCode.loaded ?? (await loadForFetch(networkCode))).fetchFromNetwork(wire, url, context);
}
