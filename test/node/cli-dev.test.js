import { expect, test } from 'vitest';
import { plugin, pluginPath, writeFiles } from '../harness/index.js';
import { listening } from '../harness/listening.js';
import { newPage } from '../harness/pages.js';

const code = (word) => `export function initialize(ctx: any) {
  ctx.commands.register('say', (name: string) => '${word} ' + name);
  ctx.views.register('Side', (_: unknown, { state }: any) => ({ type: 'button', label: '${word} ' + (state.count ?? 0), onClick() {
    state.count = 1;
    console.log('<b>pressed</b>');
    ctx.storage.get('a').catch(() => {});
  } }));
}`;
const project = () =>
  plugin({ name: 'p', entry: 'index.ts', contributes: { views: ['Side'] } }, { 'index.ts': code('one') });

test('the dev page shows views, commands, logs and refusals, and follows each save', async () => {
  const folder = await project();
  const server = await listening(['dev'], folder);
  const tab = await newPage();
  const shown = (id) => expect.poll(() => tab.locator(`#${id}`).textContent(), { timeout: 30_000 });
  await tab.goto(server.url);
  await tab.getByRole('button', { name: 'one 0' }).click();
  await tab.getByRole('button', { name: 'one 1' }).waitFor();
  await shown('logs').toContain('<b>pressed</b>');
  await shown('refusals').toContain('may not use storage');

  await writeFiles(folder, { 'index.ts': 'export const = ;' });
  await shown('problem').toContain('line 1');
  await tab.getByLabel('Arguments').fill('"you"');
  await tab.getByRole('button', { name: 'Run' }).click();
  await shown('result').toBe('"one you"');

  await writeFiles(folder, { 'index.ts': code('two') });
  await tab.getByRole('button', { name: 'two 0' }).waitFor();
  await shown('problem').toBe('');
  expect(await server.stop()).toBe(0);
}, 120_000);

test('--with starts a dependency beside the plugin', async () => {
  const folder = await plugin(
    { name: 'p', dependsOn: ['greeter'] },
    "export const initialize = (ctx) => ctx.commands.register('say', () => ctx.resolve('greetings').greet('you'));",
  );
  const server = await listening(['dev', '--with', pluginPath('greeter')], folder);
  const tab = await newPage();
  await tab.goto(server.url);
  await tab.getByLabel('Command').selectOption('say');
  await tab.getByRole('button', { name: 'Run' }).click();
  await expect.poll(() => tab.locator('#result').textContent()).toBe('"Hello, you!"');
});

test('the dev page refuses other origins and other Host headers', async () => {
  const server = await listening(['dev'], await project());
  const { origin } = new URL(server.url);
  expect(await server.status('events', { headers: { origin } })).toBe(200);
  for (const headers of [
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { host: 'other.test' },
    { 'sec-fetch-site': 'same-site' },
  ])
    expect(await server.status('events', { headers })).toBe(403);
  expect(await server.status('x', { method: 'POST', headers: { origin } })).toBe(404);
  expect(await server.status('x', { method: 'POST' })).toBe(403);
});
