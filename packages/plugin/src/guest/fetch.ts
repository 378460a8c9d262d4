import { requestBody, responseFromWire, type WireBody, type WireResponse } from '@alcove/protocol';
import { readableBody } from './form-body.ts';
import type { HostLink } from './host-link.ts';
import type { ServedCalls } from './served-calls.ts';

/** Unless it is `given` as a stream, a body is sent whole, so that it has a Content-Length and survives a redirect. */
async function bodyOf(request: Request, given: unknown): Promise<WireBody> {
  if (request.method === 'GET' || request.method === 'HEAD' || request.body === null) return null;
  // Firefox has no `Request.body`.
  return (given instanceof ReadableStream && request.body) || new Uint8Array(await request.arrayBuffer());
}

/** The guest's `fetch`. The host performs the request, after its checks. */
export function createFetch(host: HostLink, calls: ServedCalls, entry: string): typeof fetch {
  return async function fetch(input, given) {
    const resume = calls.capture();
    const body = await requestBody(await readableBody(given?.body));
    const init = body === given?.body ? given : { ...given, body };
    // A relative URL means a file beside the entry.
    const request = new Request(input instanceof Request ? input : new URL(input, entry), init);
    request.signal.throwIfAborted();
    const { method, url, redirect, integrity, cache, referrer, referrerPolicy, mode } = request;
    const wire = { method, url, headers: [...request.headers], body: await bodyOf(request, body) };
    // The caller's own signal: a request's follows it only for as long as the request is kept alive.
    const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
    try {
      const sent = { ...wire, redirect, integrity, cache, referrer, referrerPolicy, mode, signal };
      const response: WireResponse = await resume(() => host.call('fetch', [], [sent]));
      // The host does not send a `data:` URL back.
      return responseFromWire({ url, ...response });
    } catch (error) {
      request.signal.throwIfAborted();
      throw error;
    }
  };
}
