import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

async function serve(answer) {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

const DAYS_LATE = { '/parcels/P-100': 0, '/parcels/P-101': 3, '/parcels/P-102': 1 };

/** Stands in for a carrier's API, which needs a key. */
export function startShippingApi(key) {
  return serve(({ url, headers }) => {
    if (headers.authorization !== `Bearer ${key}`) return [401, { error: 'The key is missing or wrong.' }];
    return url in DAYS_LATE ? [200, { daysLate: DAYS_LATE[url] }] : [404, { error: 'No such parcel.' }];
  });
}

const script = (input) => `\`\`\`ts
const credited: string[] = [];
for (const order of await listOrders(${input})) {
  const response = await fetch(\`\${shippingApi}/parcels/\${order.parcel}\`);
  const { daysLate } = (await response.json()) as { daysLate: number };
  console.log(order.id, 'is', daysLate, 'days late');
  if (daysLate === 0) continue;
  const { approved } = await giveCredit({ order: order.id, amount: order.total / 10 });
  if (approved) credited.push(order.id);
}
return { credited };
\`\`\``;

/** Speaks the chat-completions protocol from a script. It is not a model. Its first code has a mistake. */
export function startScriptedModel() {
  return serve(async (request) => {
    const { messages } = await json(request);
    const credited = messages.at(-1).content.includes('"credited":["A-18"]');
    const content = [
      script("{ name: 'ada' }"),
      script("{ customer: 'ada' }"),
      `Order A-18 is three days late. ${credited ? 'It has a credit of 12.' : 'Its credit was not approved.'}`,
    ][messages.filter(({ role }) => role === 'assistant').length];
    return [200, { choices: [{ message: { role: 'assistant', content } }] }];
  });
}
