import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { pluginPath, start } from '../../../test/harness/index.js';
import { node } from '../../../test/harness/processes.js';
import { jobs } from '../../../test-plugins/packages/jobs.js';

/** It keeps what is put under `/files/`, redirects `/moved`, and answers any other request with a description of it. */
async function serve() {
  let kept;
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = Buffer.concat(await request.toArray()).toString();
    if (url === '/moved') return response.writeHead(307, { location: '/here' }).end();
    if (url.startsWith('/files/')) {
      if (method === 'PUT') kept = body;
      return response.end(method === 'PUT' ? '' : kept);
    }
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ ok: true, method, url, body, authorization: headers.authorization }));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test('packages for servers give what they give in plain Node', async () => {
  const base = await serve();
  const script = `const { jobs } = await import(process.argv[1]);
    for (const job of Object.values(jobs)) console.log(JSON.stringify(await job(process.argv[2])));`;
  const url = new URL('../../../test-plugins/packages/jobs.js', import.meta.url).href;
  const capabilities = { network: [base] };
  // With the repository as the plugin's folder, its node_modules is the plugin's own.
  const folder = { baseUrl: pluginPath('..'), entry: 'test-plugins/packages/index.js' };
  const [host, { stdout, stderr }] = await Promise.all([
    start([{ name: 'packages', version: '1.0.0', packages: 'node', capabilities, ...folder }], {
      grant: capabilities,
      limits: { memoryMb: 512, busyMs: 30_000 },
    }),
    node(['--input-type=module', '-e', script, url, base]),
  ]);
  const expected = stdout.trim().split('\n');
  expect(expected, stderr).toHaveLength(Object.keys(jobs).length);
  for (const [index, name] of Object.keys(jobs).entries())
    expect
      .soft(await host.commands.run('packages.run', name, base).catch(String), name)
      .toBe(expected[index]);
});

test('the docs list these packages', () => {
  const page = readFileSync(new URL('../../../docs/node-modules.md', import.meta.url), 'utf8');
  for (const name of Object.keys(jobs)) expect(page).toContain(name);
});
