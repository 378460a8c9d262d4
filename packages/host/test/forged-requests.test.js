// Requests that no intact guest sends. Each is shown beside the nearest one that the host serves.
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { hits, origins, pluginPath, rejection, start, uniqueId } from '../../../test/harness/index.js';

const socketOrigin = origins.granted.replace('http', 'ws');

async function startForger(network = [origins.granted, socketOrigin]) {
  const capabilities = { network, commands: ['ping'] };
  const forger = {
    name: 'forger',
    version: '1.0.0',
    entry: 'index.js',
    baseUrl: pluginPath('forger'),
    capabilities,
  };
  const host = await start([forger], { grant: capabilities, limits: { restarts: 0 } });
  host.commands.register('ping', () => 'pong');
  // On the wire, a list starts with 0.
  const send = (verb, args, id) => host.commands.run('forger.send', verb, JSON.stringify(args), id);
  return { host, send };
}

const crashFor = (what) => ({ code: 'PLUGIN_CRASHED', message: expect.stringContaining(what) });
const request = (fields) => [
  { method: 'GET', url: `${origins.granted}/echo`, headers: [0], body: null, ...fields },
];
const headers = (count) => [0, ...Array(count).fill([0, 'a', ''])];

test.each([
  [
    'emit',
    ['emit', `forger:${'a'.repeat(993)}`, null, false],
    ['emit', `forger:${'a'.repeat(994)}`, null, false],
    'a name without end',
  ],
  ['emit', ['emit', 'forger:a', null, false], ['constructor', 'forger:a', null, false], 'an unknown option'],
  ['runWith', ['ping', null], ['ping', null, { aborted: false }], 'where a signal belongs'],
  [
    'emitWith',
    ['gather', 'forger:a', null, false],
    ['gather', 'forger:a', null, false, { aborted: false }],
    'where a signal belongs',
  ],
  ['fetch', request(), request({ method: [0, 'GET'] }), 'a malformed request'],
  ['fetch', request(), request({ signal: {} }), 'a malformed request'],
  [
    'fetch',
    request({ headers: headers(1000) }),
    request({ headers: headers(1001) }),
    'a malformed HTTP message',
  ],
  ['fetch', request(), request({ body: 'text' }), 'a malformed HTTP message'],
])('a malformed %s ends its sandbox (%#)', async (verb, right, wrong, what) => {
  const { send } = await startForger();
  await send(verb, right);
  expect(await rejection(send(verb, wrong))).toMatchObject(crashFor(what));
});

test('the host itself refuses the methods that fetch forbids', async () => {
  const { send } = await startForger();
  const id = uniqueId();
  const sendWith = (method) => send('fetch', request({ method, url: `${origins.granted}/echo?id=${id}` }));
  await sendWith('DELETE');
  for (const method of ['TRACE', 'track', 'CONNECT'])
    await expect(sendWith(method)).rejects.toThrow('is not allowed');
  expect(await hits(id)).toMatchObject([{ method: 'DELETE' }]);
});

test('a handshake is held to 64 KiB, and a socket that is not held cannot be read', async () => {
  const { send } = await startForger();
  const urlOf = (length) => `${socketOrigin}/a`.padEnd(length, '/.');
  await expect(send('socketOpen', [1, urlOf(65_536), [0]])).resolves.toMatchObject({ protocol: '' });
  await expect(send('socketOpen', [2, urlOf(65_537), [0]])).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  await expect(send('socketRead', [2])).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a socket takes one read at a time', async () => {
  const { send } = await startForger();
  await send('socketOpen', [1, `${socketOrigin}/`, [0]]);
  await send('socketSend', [1, 'echo']);
  await expect(send('socketRead', [1])).resolves.toEqual(['echo']);
  const reads = [send('socketRead', [1]), send('socketRead', [1])];
  expect(await Promise.all(reads.map(rejection))).toMatchObject(Array(2).fill(crashFor('out of turn')));
});

test.each([
  ['socketRead', [1], 'out of turn'],
  ['socketSend', [1, 'early'], 'a message for a socket that is not open'],
  ['socketClose', [1, null, ''], 'a close of a socket that is not open'],
])('%s before the handshake has ended ends the sandbox', async (verb, args, what) => {
  const connected = Promise.withResolvers();
  const silent = createServer((socket) => connected.resolve(socket.resume().on('error', () => {})));
  await new Promise((resolve) => silent.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void silent.close());
  const origin = `ws://127.0.0.1:${silent.address().port}`;
  const { send } = await startForger([origin]);
  const opening = rejection(send('socketOpen', [1, origin, [0]]));
  await connected.promise;
  expect([await rejection(send(verb, args)), await opening]).toMatchObject(Array(2).fill(crashFor(what)));
});
