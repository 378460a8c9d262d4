import {
  AlcoveError,
  messageOf,
  quote,
  readAll,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { FileTooLarge } from '../file-too-large.ts';
import { loadForFetch, type Network, PRIVATE_ADDRESS_HINT, PrivateAddressError } from './network.ts';

const redirecting = new LazyPart('redirects', 'nextHop', () => import('./redirect.ts'));

/** Says which URLs a request may go to. */
export interface Checkpoint {
  /** Whose requests these are. See `RequestOptions`. */
  client?: object;
  /** Throws for a URL that is not allowed. Returns whether its address may be a private one. */
  admit(url: URL): boolean;
  refuse(url: URL, reason: string): never;
}

export const HIDDEN_REDIRECT_HINT = 'It redirects, and a browser does not tell where to. Use the final URL.';

const MOST_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

export function discardBody({ body }: WireResponse): void {
  if (body instanceof ReadableStream) body.cancel().catch(() => {});
}

/** A response as the sender of a request sees it, once a redirect has led to another origin. */
function fromOtherOrigin(response: WireResponse, { mode }: WireRequest): WireResponse {
  if (mode !== 'no-cors') return { ...response, type: 'cors' };
  discardBody(response);
  return { ...response, type: 'opaque', status: 0, statusText: '', body: null };
}

/** Performs a request, and takes each redirect past the checkpoint before it follows it. */
export async function follow(
  network: Pick<Network, 'request'>,
  first: WireRequest,
  checkpoint: Checkpoint,
  maxBufferBytes: number,
): Promise<WireResponse> {
  const { origin } = new URL(first.url);
  let request = first;
  let leftOrigin = false;
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const url = new URL(request.url);
    leftOrigin ||= url.origin !== origin;
    const allowPrivate = checkpoint.admit(url);
    const response = await network
      .request({ ...request, url: url.href }, { allowPrivate, maxBufferBytes, client: checkpoint.client })
      .catch((error) => {
        if (!(error instanceof PrivateAddressError)) throw error;
        checkpoint.refuse(url, PRIVATE_ADDRESS_HINT);
      });
    if (response.status === 0) checkpoint.refuse(url, HIDDEN_REDIRECT_HINT);
    const location = response.headers.find(([name]) => name === 'location')?.[1];
    const redirects = REDIRECTS.includes(response.status) && first.redirect !== 'manual';
    if (redirects && first.redirect === 'error') {
      discardBody(response);
      throw new TypeError('The request was redirected, and its `redirect` is "error".');
    }
    if (!redirects || location === undefined) {
      url.hash = '';
      const last = { ...response, url: url.href, redirected: hops > 0 };
      return leftOrigin ? fromOtherOrigin(last, first) : last;
    }
    discardBody(response);
    // A browser hides redirects, so a page seldom needs this code.
    request = (await loadForFetch(redirecting)).nextHop(request, response, location);
  }
  throw new TypeError(`The request was redirected more than ${MOST_REDIRECTS} times.`);
}

export interface Download {
  network: Network;
  checkpoint: Checkpoint;
  timeoutMs: number;
  maxBytes: number;
}

/** Reads one file of a plugin. Resolves to `undefined` if the server has no such file. */
export async function download(
  url: string,
  options: Download,
): Promise<{ bytes: Uint8Array; url: string } | undefined> {
  const signal = options.timeoutMs < 2 ** 31 ? AbortSignal.timeout(Math.ceil(options.timeoutMs)) : undefined;
  try {
    const response = await follow(
      options.network,
      { method: 'GET', url, headers: [], body: null, signal },
      options.checkpoint,
      0,
    );
    const { status, headers, body } = response;
    const header = (wanted: string): string => headers.find(([name]) => name === wanted)?.[1] ?? '';
    // A single-page application's server answers every unknown path with its page.
    const fallback = /^text\/html/i.test(header('content-type')) && !/\.html?$/i.test(new URL(url).pathname);
    const oversized =
      Number(header('content-length')) > options.maxBytes && header('content-encoding') === '';
    if (status !== 200 || fallback || oversized) {
      discardBody(response);
      if (status === 404 || status === 410 || (status === 200 && fallback)) return undefined;
      throw status === 200 ? new FileTooLarge() : new Error(`the server answered ${status}`);
    }
    const bytes =
      body instanceof ReadableStream
        ? await readAll(body, options.maxBytes, () => new FileTooLarge())
        : new Uint8Array();
    return { bytes, url: response.url ?? url };
  } catch (error) {
    if (error instanceof AlcoveError || error instanceof FileTooLarge) throw error;
    if (signal?.aborted)
      throw new AlcoveError(
        'TIMEOUT',
        `${quote(url)} did not arrive within \`limits.callMs\` (${options.timeoutMs} ms).`,
      );
    throw new AlcoveError('LOAD_FAILED', `${quote(url)} could not be fetched: ${messageOf(error)}.`);
  }
}
