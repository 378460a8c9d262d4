import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startScriptedModel } from '../../examples/code-mode/servers.js';
import { createMarketplace } from '../../examples/marketplace/server.js';
import { newDataDir, newFolder, writeFiles } from '../harness/index.js';
import { execute, node } from '../harness/processes.js';

test('`npm start` renders and outlines a file, and shows refusals and a restart', async () => {
  const file = join(
    await writeFiles(newFolder(), { 'note.md': '# Title\n\nThree *more* words\n\n## Part\n' }),
    'note.md',
  );
  // As a user whose Node is this one. `prestart` would rebuild dist/ under the other tests.
  const env = { ...process.env, PATH: dirname(process.execPath) + delimiter + process.env.PATH };
  const { code, stdout } = await execute('npm', ['start', '--ignore-scripts', '--', file], { env });
  expect(code).toBe(0);
  for (const part of [
    `on Node ${process.versions.node}`,
    '<h1>Title</h1>',
    '  Title\n    Part\n  5 words',
    'CAPABILITY_DENIED',
    'ORIGIN_DENIED',
    '0 requests reached',
    'TIMEOUT',
    'was restarted, and answers "pong"',
  ])
    expect(stdout).toContain(part);
});

test('the minimal host greets', async () => {
  expect(await node(['examples/minimal/host.js'])).toEqual({
    code: 0,
    stdout: 'Hello, world!\n',
    stderr: '',
  });
});

test('the OpenTelemetry example exports spans, and metrics by tenant', async () => {
  const { stdout } = await node(['examples/opentelemetry/host.js']);
  expect(stdout).toMatch(/name: 'command hello\.greet'[\s\S]*'alcove\.plugin': 'hello'/);
  const [, calls] = /name: 'alcove\.calls'(.*)name: 'alcove\.requests'/s.exec(stdout);
  const points = calls.matchAll(/'alcove\.tenant': '(\w+)',\s+'alcove\.plugin': '(.+?)'.*?value: (\d+)/gs);
  expect(Array.from(points, (point) => point.slice(1).join(' ')).sort()).toEqual([
    'acme hello 2',
    'globex @snippet 1',
    'globex hello 1',
  ]);
});

test("in the code-mode example, the model's code is corrected, reaches the API and waits for approval", async () => {
  const env = { ...process.env, MODEL_URL: '' };
  const [yes, no] = await Promise.all(
    ['--yes', '--no'].map((answer) => node(['examples/code-mode/main.js', answer], { env })),
  );
  expect(yes).toMatchObject({ code: 0, stderr: '' });
  for (const part of ['not from a model', '"line":2', 'A-18 is 3 days late', 'It has a credit of 12.'])
    expect(yes.stdout).toContain(part);
  expect(no.stdout).toContain('Its credit was not approved.');
});

test('the code-mode example talks to the URL that it is given, and says so', async () => {
  using model = await startScriptedModel();
  const env = { ...process.env, MODEL_URL: `${model.url}/v1`, MODEL_NAME: 'stand-in' };
  const { stdout } = await node(['examples/code-mode/main.js', '--yes'], { env });
  expect(stdout).toContain(`The replies come from stand-in at ${model.url}.`);
  expect(stdout).toContain('Answer: Order A-18');
});

test("in the marketplace example, each customer's plugin runs, is updated or removed, and is metered", async () => {
  const { code, stdout, stderr } = await node(['examples/marketplace/main.js']);
  expect([code, stderr]).toEqual([0, '']);
  for (const part of [
    'The CRM got for acme: {"name":"Test Lead"}',
    'The CRM got for globex: {"first":"Other","last":"Lead"}',
    'POST /api/acme/plugins → 409 {"code":"VERSION_MISMATCH"',
    'GET /hooks/acme/leads → 200 [{"first":"Test","last":"Lead"}]\nGET /hooks/globex/leads → 404',
  ])
    expect(stdout).toContain(part);
  expect(stdout.match(/usage → 200 \{"calls":[1-9]\d*,"requests":1,"cpuMs":[\d.]+\}/g)).toHaveLength(2);
});

test("the marketplace takes only a customer's own token, and says what is wrong with an upload", async () => {
  const customers = new Map(['acme', 'globex'].map((id) => [id, { token: `of-${id}`, crmKey: 'key' }]));
  const marketplace = await createMarketplace({
    customers,
    crmUrl: 'https://crm.example.com',
    dataDir: newDataDir(),
  });
  onTestFinished(marketplace.close);
  const send = async (token, init) => {
    const headers = { authorization: `Bearer ${token}` };
    return marketplace.fetch(new Request('http://localhost/api/acme/plugins', { headers, ...init }));
  };
  expect([(await send('of-acme')).status, (await send('of-globex')).status]).toEqual([200, 401]);
  expect(await (await send('of-acme', { method: 'POST', body: 'no archive' })).json()).toMatchObject({
    code: 'LOAD_FAILED',
  });
  expect((await send('of-acme', { method: 'POST', body: new Uint8Array(2_000_001) })).status).toBe(413);
});
