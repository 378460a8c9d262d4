import type { Network } from '@alcove/host';
import { AlcoveError, readAll } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';

const webSockets = new LazyPart('WebSockets', 'openSocket', () => import('./web-socket.ts'));

export function browserNetwork(): Network {
  return {
    connect: async (url, protocols, options) => (await webSockets.load()).openSocket(url, protocols, options),
    async request({ url, method, headers, body, signal }, { maxBufferBytes }) {
      const tooLarge = (): Error =>
        new AlcoveError(
          'LIMIT_EXCEEDED',
          `A request's body is larger than \`limits.messageBytes\` (${maxBufferBytes}).`,
        );
      const response = await fetch(url, {
        method,
        headers,
        signal,
        // Browsers stream an upload over HTTP/2 at best.
        body: body instanceof ReadableStream ? await readAll(body, maxBufferBytes, tooLarge) : body,
        credentials: 'omit',
        // The cache may hold what the page fetched with its credentials, or another plugin with a secret.
        cache: 'no-store',
        referrerPolicy: 'no-referrer',
        redirect: 'manual',
      });
      const { status, statusText } = response;
      return { status, statusText, headers: [...response.headers], body: response.body };
    },
    async close() {},
  };
}
