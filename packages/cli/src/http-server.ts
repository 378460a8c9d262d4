import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '@alcove/protocol';
import { getRequestListener } from '@hono/node-server';
import { isLoopback } from './address.ts';
import { untilSignal } from './signals.ts';

export interface Serving {
  hostname: string;
  port: number;
  /** How long requests in flight may go on after a signal. */
  graceMs: number;
  answer(request: Request): Promise<Response>;
  onListening(url: string): void;
}

/** Resolves once SIGINT or SIGTERM has come and the server has closed. */
export async function serveUntilSignal({
  hostname,
  port,
  graceMs,
  answer,
  onListening,
}: Serving): Promise<void> {
  // A web page can point a name of its own at loopback, and would then count as the same origin.
  const guarded = async (request: Request): Promise<Response> =>
    isLoopback(hostname) && !isLoopback(new URL(request.url).hostname)
      ? new Response('This server answers only to localhost.', { status: 403 })
      : answer(
          new Request(request.url, {
            method: request.method,
            headers: request.headers,
            body: request.body,
            signal: request.signal,
            duplex: 'half',
          } as RequestInit),
        );
  const server = createServer(getRequestListener(guarded, { overrideGlobalObjects: false }));
  await once(server.listen(port, hostname), 'listening').catch((error) => {
    throw new Error(`Cannot listen on port ${port}: ${messageOf(error)}. Choose another with --port.`);
  });
  const signalled = untilSignal();
  onListening(
    `http://${hostname.includes(':') ? `[${hostname}]` : hostname}:${(server.address() as AddressInfo).port}/`,
  );
  await signalled;
  const deadline = setTimeout(() => server.closeAllConnections(), graceMs);
  await once(server.close(), 'close');
  clearTimeout(deadline);
}
