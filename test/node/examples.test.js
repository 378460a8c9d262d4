import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { startScriptedModel } from '../../examples/code-mode/servers.js';
import { newFolder, writeFiles } from '../harness/index.js';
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
