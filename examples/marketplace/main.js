// Starts the marketplace, and plays its two customers. With `--serve` it leaves that to you.
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { mkdtempDisposableSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { listen } from './listen.js';
import { createMarketplace } from './server.js';

const customers = new Map(
  ['acme', 'globex'].map((id) => [id, { token: randomUUID(), crmKey: randomUUID() }]),
);

// It stands in for another company's API, which knows a customer by its key.
const received = new EventEmitter();
using crm = await listen(async (request) => {
  const [id] =
    [...customers].find(([, { crmKey }]) => request.headers.get('authorization') === `Bearer ${crmKey}`) ??
    [];
  if (!id) return new Response(null, { status: 401 });
  console.log(`The CRM got for ${id}: ${JSON.stringify(await request.json())}`);
  received.emit(id);
  return new Response(null, { status: 204 });
});

using data = mkdtempDisposableSync(join(tmpdir(), 'alcove-marketplace-'));
const options = { customers, crmUrl: crm.url, dataDir: data.path };
let marketplace = await createMarketplace(options);
using server = await listen((request) => marketplace.fetch(request));

function zipOf(name) {
  const folder = join(import.meta.dirname, 'plugins', name);
  return zipSync(
    Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file))])),
  );
}

async function send(method, path, body) {
  const [, kind, id] = path.split('/');
  const headers = kind === 'api' ? { authorization: `Bearer ${customers.get(id).token}` } : {};
  const response = await fetch(server.url + path, { method, headers, body });
  console.log(`${method} ${path} → ${response.status} ${await response.text()}`);
}

async function play() {
  console.log('\nEach customer uploads a version of its own, and a webhook brings each a lead.');
  await send('POST', '/api/acme/plugins', zipOf('leads-1'));
  await send('POST', '/api/globex/plugins', zipOf('leads-2'));
  const sent = Promise.all([once(received, 'acme'), once(received, 'globex')]);
  await send('POST', '/hooks/acme/leads', '{"name":"Test Lead"}');
  await send('POST', '/hooks/globex/leads', '{"name":"Other Lead"}');
  console.log("\nA schedule sends the leads on. The host adds each customer's key.");
  await sent;

  console.log('\nAcme updates, which migrates its data. A lower version is refused.');
  await send('POST', '/api/acme/plugins', zipOf('leads-2'));
  await send('GET', '/hooks/acme/leads');
  await send('POST', '/api/acme/plugins', zipOf('leads-1'));

  console.log('\nGlobex removes its plugin. What each has used is metered.');
  await send('DELETE', '/api/globex/plugins/leads');
  await marketplace.close();
  for (const id of customers.keys()) await send('GET', `/api/${id}/usage`);

  console.log('\nThe server starts again, from its storage alone.');
  marketplace = await createMarketplace(options);
  for (const id of customers.keys()) await send('GET', `/hooks/${id}/leads`);
}

if (process.argv.includes('--serve')) {
  console.log(`Listening at ${server.url}. Press Ctrl+C to stop.`);
  for (const [id, { token }] of customers) console.log(`The token of ${id} is ${token}`);
  await once(process, 'SIGINT');
} else await play();
await marketplace.close();
