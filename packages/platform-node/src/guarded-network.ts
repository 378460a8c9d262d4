import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { isReadable } from 'node:stream';
import { type Network, PrivateAddressError, type RequestOptions } from '@alcove/host';
import { responseToWire, type WireRequest } from '@alcove/protocol';
import { installation } from '@alcove/sandbox-node/installation';
import type * as Undici from 'undici';
import { isPublicAddress, resolvesToPrivate } from './addresses.ts';
import { checkClient } from './check-client.ts';
import { ConnectionPools } from './connection-pools.ts';
import { proxySettings } from './proxy.ts';
import { openSocket } from './web-socket.ts';

/** Where versions of undici before 8 keep the dispatcher of the application's `fetch`. */
const OLDER_DISPATCHER = Symbol.for('undici.globalDispatcher.1');
/** The modes that add request headers in Node, which has no cache. */
const CACHE_MODES = ['no-store', 'no-cache', 'reload'];
const SMALL_BODY_BYTES = 16 * 1024;

function loadUndici(): typeof Undici {
  const dispatcher = Reflect.get(globalThis, OLDER_DISPATCHER);
  // Bundled into an ES module, undici could not `require` Node's own modules.
  // Under the package's bare name, Bun gives a stand-in that ignores dispatchers.
  const undici = installation().require(process.versions.bun ? 'undici/index.js' : 'undici');
  // Loading it replaces that dispatcher, which may be the application's proxy.
  if (dispatcher) Reflect.set(globalThis, OLDER_DISPATCHER, dispatcher);
  return undici;
}

/** undici's `cause` holds the addresses of the host's sockets, so only its code goes on. */
function withoutAddresses(error: unknown, signal: AbortSignal | undefined): unknown {
  const { message, cause } = error as { message?: string; cause?: { code?: string; message?: string } };
  if (cause instanceof PrivateAddressError) return cause;
  if (!cause || signal?.aborted) return error;
  const reason = String(cause.code ?? cause.message);
  return new TypeError(message === 'fetch failed' ? `${message}: ${reason}` : message, {
    cause: Object.assign(new Error(reason), cause.code && { code: cause.code }),
  });
}

/**
 * undici fails a body only if `isReadable` says yes to it, and Deno's knows no web streams. A response that is cut off or
 * aborted would then never end. Node's own web streams answer through this symbol.
 */
function markReadable(body: ReadableStream): void {
  if (isReadable(body as never) === null) Reflect.set(body, Symbol.for('nodejs.stream.readable'), true);
}

function withMappedError(body: ReadableStream, map: (error: unknown) => unknown): ReadableStream {
  markReadable(body);
  const reader = body.getReader();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await reader.read().catch((error) => Promise.reject(map(error)));
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => reader.cancel(reason),
    },
    { highWaterMark: 0 },
  );
}

/**
 * undici keeps two copies of a body of bytes for as long as the response is unread, and none of a stream. So a large
 * body goes as a stream of known length.
 */
function withoutCopies({ headers, body }: WireRequest): Pick<WireRequest, 'headers' | 'body'> {
  if (!(body instanceof Uint8Array) || body.length <= SMALL_BODY_BYTES) return { headers, body };
  const unsent = [body];
  const stream = new ReadableStream<Uint8Array>({
    pull(controller) {
      const chunk = unsent.pop();
      if (chunk) controller.enqueue(chunk);
      else controller.close();
    },
  });
  return { headers: [...headers, ['content-length', String(body.length)]], body: stream };
}

/** It shows only in `Sec-Fetch-Mode`. undici refuses `no-cors` for a stream, and for the methods that a form lacks. */
function modeOf({ mode, method }: WireRequest, body: WireRequest['body']): RequestMode {
  const isSimple = /^(GET|HEAD|POST)$/.test(method) && !(body instanceof ReadableStream);
  return mode === 'same-origin' || (mode === 'no-cors' && isSimple) ? mode : 'cors';
}

export function guardedNetwork(connections: number): Network {
  const undici = loadUndici();
  const pools = new ConnectionPools(undici, connections);
  const dispatcherFor = async (
    url: URL,
    { allowPrivate, client = pools }: RequestOptions,
  ): Promise<Undici.Dispatcher> => {
    await checkClient(undici, url.protocol);
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const proxy = proxySettings();
    // A socket looks up names only, and through a proxy not even those.
    const isPrivate = async (): Promise<boolean> =>
      isIP(host)
        ? !isPublicAddress(host)
        : proxy !== undefined && resolvesToPrivate(host, lookup as LookupFunction);
    if (!allowPrivate && (await isPrivate())) throw new PrivateAddressError();
    return pools.get(client, allowPrivate, proxy);
  };
  return {
    connect: async (url, protocols, options) =>
      openSocket(undici.WebSocket, await dispatcherFor(url, options), url, protocols, options),
    async request(request, options) {
      const { url, method, signal, cache, referrer, referrerPolicy } = request;
      const dispatcher = await dispatcherFor(new URL(url), options);
      try {
        const { headers, body } = withoutCopies(request);
        const init = {
          method,
          headers,
          body,
          mode: modeOf(request, body),
          signal,
          cache: CACHE_MODES.find((mode) => mode === cache),
          referrer,
          referrerPolicy,
          duplex: 'half',
          redirect: 'manual',
          dispatcher,
        };
        const response = responseToWire(
          (await undici.fetch(url, init as Undici.RequestInit)) as unknown as Response,
        );
        const map = (error: unknown): unknown => withoutAddresses(error, signal);
        return { ...response, body: response.body && withMappedError(response.body as ReadableStream, map) };
      } catch (error) {
        throw withoutAddresses(error, signal);
      }
    },
    release: (client, when) => pools.release(client, when),
    close: () => pools.close(),
  };
}
