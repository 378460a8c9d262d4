// The little that undici's `fetch` classes use of its `core/util.js`. The rest serves its network code.
import { isDisturbed as isStreamDisturbed } from './node.ts';

export const kEnumerableProperty = { __proto__: null, enumerable: true };

/** The methods that the standard writes in capitals, by their two usual spellings. */
export const normalizedMethodRecordsBase: Record<string, string> = Object.create(null);
for (const method of ['DELETE', 'GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'QUERY']) {
  normalizedMethodRecordsBase[method] = method;
  normalizedMethodRecordsBase[method.toLowerCase()] = method;
}
export const normalizedMethodRecords = {
  __proto__: null,
  ...normalizedMethodRecordsBase,
  patch: 'patch',
  PATCH: 'PATCH',
};

export const isDisturbed = (stream: object | null): boolean => !!stream && isStreamDisturbed(stream);

export const isValidHTTPToken = (text: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(text);

export const bufferToLowerCasedHeaderName = (name: Buffer): string => name.toString('latin1').toLowerCase();

export function addAbortListener(signal: AbortSignal, listener: () => void): () => void {
  signal.addEventListener('abort', listener, { once: true });
  return () => signal.removeEventListener('abort', listener);
}

/** Defines, never assigns: a header may be named `__proto__`. */
export function setHeader(headers: object, name: string, value: unknown): void {
  Object.defineProperty(headers, name, { value, enumerable: true, configurable: true, writable: true });
}

/** In place of `Buffer.concat`, so that reading a body does not load `Buffer`. */
export function concat(chunks: Uint8Array[], length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
