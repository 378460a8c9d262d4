import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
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
  /** Takes the connection of a request for a WebSocket. It is ended at the signal. */
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  onListening(url: string): void;
}

export function refuseUpgrade(socket: Duplex): void {
  socket.end('HTTP/1.1 403 Forbidden\r\nconnection: close\r\n\r\n', () => socket.destroy());
}

/** Resolves once SIGINT or SIGTERM has come and the server has closed. */
export async function serveUntilSignal({
  hostname,
  port,
  graceMs,
  answer,
  upgrade,
  onListening,
}: Serving): Promise<void> {
  // A web page can point a name of its own at loopback, and would then count as the same origin.
  const isForeign = (url: string): boolean =>
    isLoopback(hostname) && !(URL.canParse(url) && isLoopback(new URL(url).hostname));
  const guarded = async (request: Request): Promise<Response> =>
    isForeign(request.url)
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
  const upgraded = new Set<Duplex>();
  if (upgrade)
    server.on('upgrade', (request, socket, head) => {
      upgraded.add(socket);
      socket.on('error', () => socket.destroy()).on('close', () => upgraded.delete(socket));
      if (isForeign(`http://${request.headers.host}`)) refuseUpgrade(socket);
      else upgrade(request, socket, head);
    });
  await once(server.listen(port, hostname), 'listening').catch((error) => {
    throw new Error(`Cannot listen on port ${port}: ${messageOf(error)}. Choose another with --port.`);
  });
  const signalled = untilSignal();
  onListening(
    `http://${hostname.includes(':') ? `[${hostname}]` : hostname}:${(server.address() as AddressInfo).port}/`,
  );
  await signalled;
  for (const socket of upgraded) socket.destroy();
  const deadline = setTimeout(() => server.closeAllConnections(), graceMs);
  await once(server.close(), 'close');
  clearTimeout(deadline);
}
