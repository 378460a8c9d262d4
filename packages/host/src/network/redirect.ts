import type { WireRequest, WireResponse } from '@alcove/protocol';
import { policyOf, referrerSent } from './referrer.ts';

/** What a request loses with its body. */
const BODY_HEADERS = /^content-(encoding|language|location|type|length)$/i;
/** What a request loses when it is redirected to another origin. */
const CREDENTIALS = /^(authorization|cookie)$/i;

/** A header has one character for each byte, and servers send a `Location` in UTF-8. */
function asUtf8(header: string): string {
  return new TextDecoder().decode(Uint8Array.from(header, (character) => character.charCodeAt(0)));
}

/** The request that follows a redirect, by the Fetch standard's rules. Throws if there can be none. */
export function nextHop(request: WireRequest, response: WireResponse, location: string): WireRequest {
  const { status } = response;
  const url = new URL(asUtf8(location), request.url);
  const sameOrigin = url.origin === new URL(request.url).origin;
  if (!sameOrigin && request.mode === 'same-origin')
    throw new TypeError('The request was redirected to another origin, and its `mode` is "same-origin".');
  // Also where a POST would become a GET: only 303 says that the server has dealt with the body.
  if (status !== 303 && request.body instanceof ReadableStream)
    throw new TypeError('A request whose body is a stream cannot follow a redirect.');
  const next: WireRequest = {
    ...request,
    url: url.href,
    headers: request.headers.filter(([name]) => sameOrigin || !CREDENTIALS.test(name)),
    // What one hop has left out of the referrer, no later policy brings back.
    referrer: referrerSent(request),
    referrerPolicy: policyOf(response) ?? request.referrerPolicy,
  };
  const toGet =
    status === 303 ? !/^(GET|HEAD)$/.test(request.method) : status < 303 && request.method === 'POST';
  if (!toGet) return next;
  const headers = next.headers.filter(([name]) => !BODY_HEADERS.test(name));
  return { ...next, method: 'GET', body: null, headers };
}
