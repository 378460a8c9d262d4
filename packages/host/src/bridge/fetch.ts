import {
  assertHttpMessage,
  ProtocolViolation,
  responseToWire,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import type { Permissions } from '../capabilities/permissions.ts';
import type { PluginCode } from '../catalog/modules/code.ts';
import { checkpointOf } from '../network/checkpoint.ts';
import { follow } from '../network/follow.ts';
import type { Network } from '../network/network.ts';

/** Headers that a browser would not let a page set. They steer the connection, or carry ambient identity. */
const FORBIDDEN =
  /^(cookie2?|host|origin|referer|connection|keep-alive|content-length|accept-encoding|te|trailer|transfer-encoding|upgrade|expect|via|proxy-.*|sec-.*)$/i;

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
  network: Network;
  permissions: Permissions;
  code: PluginCode;
  /** Aborts when the plugin's sandbox ends. */
  stopped: AbortSignal;
  maxBufferBytes: number;
}

async function ownFile(url: URL, { code, permissions }: FetchContext): Promise<WireResponse> {
  const bytes = await code.asset(url, permissions);
  if (!bytes) return { status: 404, statusText: 'Not Found', headers: [], body: null, url: url.href };
  const type =
    MEDIA_TYPES.get(url.pathname.split('.').pop()?.toLowerCase() ?? '') ?? 'application/octet-stream';
  return {
    status: 200,
    statusText: 'OK',
    headers: [['content-type', type]],
    body: bytes as Uint8Array<ArrayBuffer>,
    url: url.href,
  };
}

/** Performs a plugin's `fetch`. `wire` is whatever the sandbox sent. */
export async function fetchForPlugin(wire: WireRequest, context: FetchContext): Promise<WireResponse> {
  assertHttpMessage(wire);
  const { method, body, redirect } = wire;
  if (
    typeof method !== 'string' ||
    typeof wire.url !== 'string' ||
    !(wire.signal === undefined || wire.signal instanceof AbortSignal)
  ) {
    throw new ProtocolViolation('a malformed request');
  }
  if (/^(connect|trace|track)$/i.test(method)) throw new TypeError(`The method ${method} is not allowed.`);
  const url = new URL(wire.url);
  if (method === 'GET' && context.code.owns(url)) return ownFile(url, context);
  if (url.protocol === 'data:') return responseToWire(await fetch(url));
  const signal = wire.signal ? AbortSignal.any([wire.signal, context.stopped]) : context.stopped;
  const headers = wire.headers.filter(([name]) => !FORBIDDEN.test(name.trim()));
  const request: WireRequest = { method, url: url.href, headers, body, signal, redirect };
  const response = await follow(
    context.network,
    request,
    checkpointOf(context.permissions, 'network'),
    context.maxBufferBytes,
  );
  return { ...response, headers: response.headers.filter(([name]) => !/^set-cookie2?$/.test(name)) };
}
