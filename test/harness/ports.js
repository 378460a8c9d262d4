import { once } from 'node:events';
import { createServer } from 'node:net';

export async function freePort() {
  await using server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server.address().port;
}
