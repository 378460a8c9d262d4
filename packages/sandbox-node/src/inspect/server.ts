// Loaded only with `inspect`.
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '@alcove/protocol';
import { WebSocketServer } from 'ws';
import type { Target } from './target.ts';

export interface InspectorServer {
  port: number;
  close(): Promise<void>;
}

/** A page whose own name leads to this machine sends that name. Any port will do, since one may be forwarded. */
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;
/** Every page sends its origin with a WebSocket. Editors send none. */
const DEVTOOLS = 'devtools://devtools';

function isDebugger({ headers: { host = '', origin = DEVTOOLS } }: IncomingMessage): boolean {
  return OWN_HOST.test(host) && origin === DEVTOOLS;
}

function listed(id: string, { title, plugin }: Target, host: string): object {
  const address = `${host}/${id}`;
  return {
    id,
    title,
    type: 'node',
    description: 'An Alcove plugin',
    url: `plugin:///${plugin}/`,
    webSocketDebuggerUrl: `ws://${address}`,
    devtoolsFrontendUrl: `${DEVTOOLS}/bundled/js_app.html?v8only=true&ws=${address}`,
  };
}

/** Serves `targets` by their ids, on the loopback address. It does not keep the process alive. */
export async function serveTargets(
  port: number,
  targets: Map<string, Target>,
  nodeVersion: string,
): Promise<InspectorServer> {
  const sockets = new WebSocketServer({ noServer: true });
  const ownPort = (): number => (server.address() as AddressInfo).port;
  const answerTo = ({ url = '', headers: { host = '' } }: IncomingMessage): object | undefined => {
    const [path] = url.split('?');
    if (path === '/json/version') return { Browser: `node.js/v${nodeVersion}`, 'Protocol-Version': '1.1' };
    const address = /:\d+$/.test(host) ? host : `127.0.0.1:${ownPort()}`;
    if (path === '/json' || path === '/json/list')
      return Array.from(targets, ([id, target]) => listed(id, target, address));
    return undefined;
  };
  const server = createServer((request, response) => {
    const answer = isDebugger(request) && answerTo(request);
    const headers = { 'content-type': 'application/json', 'x-content-type-options': 'nosniff' };
    if (answer) response.writeHead(200, headers).end(JSON.stringify(answer));
    else response.writeHead(answer === false ? 403 : 404).end();
  });
  server.on('connection', (connection) => connection.unref());
  server.on('upgrade', (request, connection, head) => {
    connection.on('error', () => {});
    const target = isDebugger(request) && targets.get(request.url?.slice(1) ?? '');
    if (!target) {
      const status = target === false ? '403 Forbidden' : '404 Not Found';
      connection.end(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n`, () => connection.destroy());
      return;
    }
    sockets.handleUpgrade(request, connection, head, (socket) => {
      const { receive, detach } = target.attach({
        send: (text) => socket.send(text),
        close: (reason) => socket.close(1000, reason),
      });
      socket.on('message', (data) => receive(String(data)));
      socket.on('close', detach).on('error', detach);
    });
  });
  try {
    await once(server.listen(port, '127.0.0.1').unref(), 'listening');
  } catch (error) {
    const why = (error as { code?: string }).code === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new Error(
      `Debuggers cannot be served on port ${port}: ${why}. Choose another, or 0 for a free one.`,
    );
  }
  return {
    port: ownPort(),
    async close() {
      server.close();
      server.closeAllConnections();
      await Promise.all(Array.from(targets.values(), (target) => target.detach('The host has shut down.')));
      for (const socket of sockets.clients) socket.terminate();
    },
  };
}
