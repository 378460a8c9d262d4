import { AlcoveError } from './errors.ts';
import type { WireResponse } from './http.ts';

const NO_BODY = [101, 103, 204, 205, 304];
const REASON_PHRASE = /^[\t\x20-\x7e\x80-\xff]*$/;
/** The lists of codings that `fetch` undoes. */
const DECODED = /^(\s*(gzip|x-gzip|deflate|br|zstd)\s*(,|$))+$/i;

/** undici cancels the unread body of a response that has been collected, so a body keeps its response. */
const owners = new WeakMap<object, Response>();
/** The bodies of fetched responses. A plugin may put one into a response of its own. */
const fetchedBodies = new WeakSet<object>();

export function responseToWire(response: Response): WireResponse {
  if (typeof response?.status !== 'number' || typeof response.headers?.get !== 'function') {
    throw new AlcoveError('CONTRACT', 'A route or middleware must return a Response.');
  }
  const { status, statusText, body } = response;
  if (body && typeof body === 'object') owners.set(body, response);
  return { status, statusText, headers: [...response.headers], body };
}

/** For a response that is to be served. `fetch` decodes a body, but leaves the header that says that it is encoded. */
export function servedResponseToWire(response: Response): WireResponse {
  const wire = responseToWire(response);
  if (!response.url && !fetchedBodies.has(wire.body as object)) return wire;
  const headers = wire.headers.filter(([name, value]) => name !== 'content-encoding' || !DECODED.test(value));
  return { ...wire, headers };
}

/** Lays over a constructed response what only `fetch` can give one. Its clones get the same. */
function withFields(response: Response, fields: PropertyDescriptorMap): Response {
  const clone = (): Response => {
    const copy = withFields(Response.prototype.clone.call(response), fields);
    // Cloning gives the original a new body too.
    if (response.body) fetchedBodies.add(response.body);
    return copy;
  };
  if (response.body) fetchedBodies.add(response.body);
  return Object.defineProperties(response, {
    ...fields,
    clone: { value: clone, writable: true, configurable: true },
  });
}

/** Only a fetched response, which has a `url`, may have a status or a reason phrase that the constructor refuses. */
export function responseFromWire(wire: WireResponse): Response {
  const { status, statusText, headers, body, url, redirected, type = 'basic' } = wire;
  if (type === 'error') return Response.error();
  const fetched = Boolean(url) || type.startsWith('opaque');
  const response = new Response(NO_BODY.includes(status) ? null : body, {
    status: fetched && (status < 200 || status > 599) ? 599 : status,
    statusText: REASON_PHRASE.test(statusText) ? statusText : '',
    headers,
  });
  if (!fetched) return response;
  return withFields(response, {
    url: { value: url },
    redirected: { value: redirected === true },
    type: { value: type },
    status: { value: status },
    statusText: { value: statusText.replace(/[\r\n\0]/g, '') },
  });
}
