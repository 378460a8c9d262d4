import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { LOOPBACK, urlOf } from './redis.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/tls/${name}`, import.meta.url), 'utf8');

/** Self-signed, for the name `localhost` alone. */
export const CERTIFICATE = fixture('localhost.crt');

/**
 * An address in front of a Redis. New connections lead to `target`. Each of `connections` has what its client has
 * `sent`, and with TLS the `serverName` that it asked for.
 */
export async function startRelay(target, { tls = false } = {}) {
  const connections = new Set();
  const accept = (near) => {
    const far = connect(relay.target, LOOPBACK);
    const connection = { sent: '', serverName: near.servername, silent: false, end: () => near.destroy() };
    connections.add(connection);
    near.on('data', (bytes) => {
      connection.sent += bytes;
      if (!connection.silent) far.write(bytes);
    });
    far.on('data', (bytes) => connection.silent || relay.dropsAnswers(connection) || near.write(bytes));
    near.on('close', () => connections.delete(connection) && far.destroy());
    far.on('close', () => connection.silent || near.destroy());
    for (const socket of [near, far]) socket.setNoDelay().on('error', () => {});
  };
  const server = tls
    ? createTlsServer({ cert: CERTIFICATE, key: fixture('localhost.key') }, accept)
    : createServer(accept);
  await once(server.listen(0, LOOPBACK), 'listening');
  const { port } = server.address();
  const relay = {
    port,
    url: urlOf(port),
    target,
    connections,
    dropsAnswers: () => false,
    /** The connections that are open now stay open, and carry nothing any more. */
    silence() {
      for (const connection of connections) connection.silent = true;
    },
    stop() {
      server.close();
      for (const connection of connections) connection.end();
    },
  };
  return relay;
}
