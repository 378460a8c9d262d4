import { HttpAgent } from './agent.ts';
import { client } from './client.ts';
import { ClientRequest } from './client-request.ts';
import { validateHeaderName, validateHeaderValue } from './headers.ts';
import { IncomingMessage } from './incoming-message.ts';

export default {
  ...client(HttpAgent),
  ClientRequest,
  IncomingMessage,
  validateHeaderName,
  validateHeaderValue,
};
