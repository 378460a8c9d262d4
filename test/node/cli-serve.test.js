import { expect, test } from 'vitest';
import { plugin } from '../harness/index.js';
import { listening } from '../harness/listening.js';

test('serve answers from routes on loopback, and shuts down cleanly', async () => {
  const folder = await plugin(
    { name: 'api', contributes: { routes: ['POST /echo'] } },
    `export const initialize = (ctx) => ctx.routes.register('POST /echo', async (request) => new Response(await request.text()));
     export const deactivate = () => console.log('stopped');`,
  );
  const server = await listening(['serve', folder], folder);
  expect(await (await fetch(`${server.url}echo`, { method: 'POST', body: 'hi' })).text()).toBe('hi');
  expect(await server.status('absent')).toBe(404);
  expect(await server.status('echo', { method: 'POST', headers: { host: 'other.test' } })).toBe(403);
  expect(await server.stop()).toBe(0);
  expect(server.output()).toContain('[api] stopped');
});
