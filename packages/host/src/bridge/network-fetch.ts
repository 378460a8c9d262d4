// The part of a plugin's `fetch` that a page downloads only for a plugin that may reach the network.
import { AlcoveError, readAll, type WireRequest, type WireResponse } from '@alcove/protocol';
import type { PluginCode } from '../catalog/modules/code.ts';
import { matchesHashes } from '../hashes.ts';
import { checkpointOf } from '../network/checkpoint.ts';
import { withDeclaredLength } from '../network/declared-length.ts';
import { follow } from '../network/follow.ts';
import { FORBIDDEN_HEADERS } from '../network/headers.ts';
import { type HopContext, hopSender } from './fetch-hop.ts';

export interface FetchContext extends HopContext {
  code: PluginCode;
  /** Aborts when the plugin's sandbox ends. */
  stopped: AbortSignal;
  maxBufferBytes: number;
  /** Counts bytes that the host keeps for this call, or throws. Returns a function that gives them back. */
  hold(bytes: number): () => void;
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

/** Reads the body whole, because none of it may be handed on before all of it has been checked. */
export async function verified(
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

export async function fetchFromNetwork(
  wire: WireRequest,
  url: URL,
  context: FetchContext,
): Promise<WireResponse> {
  const { method, body, redirect, cache, referrer, referrerPolicy, mode } = wire;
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
    request = withDeclaredLength(request, body, declared);
  return follow(
    { request: hopSender(context) },
    request,
    checkpointOf(context.permissions, 'network'),
    context.maxBufferBytes,
  );
}
