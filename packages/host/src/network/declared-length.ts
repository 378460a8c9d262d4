import type { WireRequest } from '@alcove/protocol';

function mismatch(): Error {
  const message = "The request's body does not have the length in its Content-Length.";
  // The code that Node's own `fetch` gives.
  return Object.assign(new TypeError(message), { code: 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH' });
}

/**
 * A stream that gives exactly `length` bytes, or fails. Its last chunk waits for the end of `body`. Otherwise a server
 * would take the start of a body that is too long for a whole request.
 */
function ofLength(body: ReadableStream<Uint8Array>, length: number): ReadableStream<Uint8Array> {
  let missing = length;
  let last: Uint8Array | undefined;
  return body.pipeThrough(
    new TransformStream<Uint8Array, Uint8Array>({
      transform(chunk, controller) {
        if (!(chunk instanceof Uint8Array))
          throw new TypeError("A body's stream must give Uint8Array chunks.");
        if (chunk.length === 0) return;
        missing -= chunk.length;
        if (missing < 0) throw mismatch();
        if (missing > 0) controller.enqueue(chunk);
        else last = chunk;
      },
      flush(controller) {
        if (missing > 0) throw mismatch();
        if (last) controller.enqueue(last);
      },
    }),
  );
}

/** Gives a request the `Content-Length` that the plugin has `declared` for its streamed `body`, and holds it to that. */
export function withDeclaredLength(
  request: WireRequest,
  body: ReadableStream<Uint8Array>,
  declared: string[],
): WireRequest {
  const text = declared.join();
  if (!/^\d{1,15}$/.test(text))
    throw new TypeError('fetch failed: the Content-Length is not a number of bytes');
  const length = Number(text);
  return {
    ...request,
    headers: [...request.headers, ['content-length', String(length)]],
    body: ofLength(body, length),
  };
}
