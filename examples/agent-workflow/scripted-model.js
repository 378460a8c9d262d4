import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** A number is a status to fail with. The third reply breaks the schema, so that it has to be retried. */
const REPLIES = [
  429,
  'Let me look.\n```json\n{"thought": "I need the order first.", "action": {"type": "lookup", "order": "A-17"}}\n```',
  '{"thought": "It arrived broken.", "action": {"type": "refund", "order": "A-17", "amount": "all of it"}}',
  '{"thought": "It arrived broken.", "action": {"type": "refund", "order": "A-17", "amount": 42.5}}',
];

function closingReply(messages) {
  const refunded = messages.some(({ content }) => content.includes('"refunded":42.5'));
  const text = refunded ? 'We have refunded 42.50 for your teapot.' : 'Sorry, we cannot refund this order.';
  return JSON.stringify({ thought: 'Nothing is left to do.', action: { type: 'answer', text } });
}

/** A loopback server that speaks the chat-completions protocol from a script. It is not a model. */
export async function startScriptedModel(replies = REPLIES) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { messages } = await json(request);
    const reply = replies[requests.length] ?? closingReply(messages);
    requests.push({ authorization: request.headers.authorization, messages });
    if (typeof reply === 'number') return response.writeHead(reply).end();
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const content of reply.match(/.{1,16}/gs))
      response.write(`data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`);
    response.end('data: [DONE]\n\n');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/v1`,
    requests,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
