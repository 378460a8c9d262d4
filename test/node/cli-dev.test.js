import axe from 'axe-core';
import { expect, test } from 'vitest';
import { origins, plugin, pluginPath, writeFiles } from '../harness/index.js';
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
  await tab.getByLabel('Command', { exact: true }).selectOption('say');
  await tab.getByRole('button', { name: 'Run' }).click();
  await expect.poll(() => tab.locator('#result').textContent()).toBe('"Hello, you!"');
});

const framed = (color) => ({
  'index.js': `import { css } from 'styles';
    import dot from './dot.svg';
    import './note.css';
    export function initialize(ctx) {
      document.body.innerHTML = '<p class="note">A chart, ' + css + '</p>';
      document.body.append(Object.assign(new Image(), { src: dot, alt: 'Dot' }));
      ctx.views.register('Main', () => ({ type: 'frame', title: 'Chart' }));
      ctx.commands.register('say', () => ctx.resolve('greetings').greet('you'));
      console.log('<b>drawn</b>');
      ctx.storage.get('a').catch(() => {});
    }`,
  'note.css': `.note { color: ${color} }`,
  'dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>',
  'node_modules/styles/package.json': { exports: { worker: './none.js', browser: './page.js' } },
  'node_modules/styles/page.js': "export const css = 'for a page';",
});

test('a dom plugin runs in a frame on the page, with its styles, images and dependencies', async () => {
  const manifest = { name: 'p', dependsOn: ['greeter'], capabilities: { dom: true, views: ['Main'] } };
  const folder = await plugin(manifest, framed('rgb(1, 2, 3)'));
  const server = await listening(['dev', '--with', pluginPath('greeter')], folder);
  const tab = await newPage();
  const shown = (id) => expect.poll(() => tab.locator(`#${id}`).textContent());
  const drawn = async () => {
    const read = () => {
      const note = document.querySelector('.note');
      return (
        note &&
        innerHeight > 40 && [note.textContent, getComputedStyle(note).color, document.images[0].naturalWidth]
      );
    };
    // A frame of the version before may go while it is asked.
    return (await Promise.all(tab.frames().map((frame) => frame.evaluate(read).catch(() => null)))).filter(
      Boolean,
    );
  };
  await tab.goto(server.url);
  await expect.poll(drawn).toEqual([['A chart, for a page', 'rgb(1, 2, 3)', 40]]);
  await shown('logs').toContain('<b>drawn</b>');
  await shown('refusals').toContain('may not use storage');
  await expect.poll(server.output).toContain('[p] <b>drawn</b>');

  await writeFiles(folder, { 'note.css': '@import "./gone.css";' });
  await shown('problem').toContain('in "note.css", line 1');
  await tab.getByLabel('Command', { exact: true }).selectOption('say');
  await tab.getByRole('button', { name: 'Run' }).click();
  await shown('result').toBe('"Hello, you!"');
  await tab.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark']) {
    await tab.emulateMedia({ colorScheme });
    const { violations, passes } = await tab.evaluate(() =>
      globalThis.axe.run({ preload: false, iframes: false }),
    );
    expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([]);
    expect(passes.length).toBeGreaterThan(10);
  }

  await writeFiles(folder, framed('rgb(4, 5, 6)'));
  await expect.poll(drawn).toEqual([['A chart, for a page', 'rgb(4, 5, 6)', 40]]);
  await shown('problem').toBe('');
  expect(await server.stop()).toBe(0);
});

test('--sandbox and the page choose the sandbox, and a plugin there cannot reach the dev server', async () => {
  const folder = await plugin(
    { name: 'p', capabilities: { network: ['*'] } },
    `export const initialize = (ctx) => ctx.commands.register('try', async (...urls) =>
      [typeof WorkerGlobalScope, ...(await Promise.all(urls.map(async (url) => (await fetch(url)).status)))].join());`,
  );
  const server = await listening(['dev', '--sandbox', 'worker'], folder);
  const tab = await newPage();
  const run = async (...urls) => {
    await tab.locator('#status.active').waitFor();
    await tab.getByLabel('Arguments').fill(JSON.stringify(urls).slice(1, -1));
    await tab.getByRole('button', { name: 'Run' }).click();
    return JSON.parse(await tab.locator('#result:not(:empty)').textContent());
  };
  await tab.goto(server.url);
  expect(await run(`${origins.granted}/echo`, `${server.url}events`, `${server.url}plugin.zip`)).toBe(
    'function,200,403,403',
  );
  await Promise.all([tab.waitForEvent('load'), tab.getByLabel('Isolate').click()]);
  expect(await run()).toBe('undefined');
});

test('the dev page refuses other origins and other Host headers', async () => {
  const server = await listening(['dev'], await project());
  const { origin } = new URL(server.url);
  for (const path of ['events', 'plugin.zip'])
    expect(await server.status(path, { headers: { origin } })).toBe(200);
  for (const headers of [
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { host: 'other.test' },
    { 'sec-fetch-site': 'same-site' },
  ])
    for (const path of ['events', 'plugin.zip']) expect(await server.status(path, { headers })).toBe(403);
  expect(await server.status('x', { method: 'POST', headers: { origin } })).toBe(404);
  expect(await server.status('x', { method: 'POST' })).toBe(403);
});
