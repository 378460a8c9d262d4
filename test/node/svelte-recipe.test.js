import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { compile } from 'svelte/compiler';
import { expect, test } from 'vitest';
import { newFolder, origins, serve, uniqueId, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';

const docs = readFileSync(join(ROOT, 'docs/frameworks.md'), 'utf8');
const block = (opening) => docs.split(`\`\`\`${opening}\n`)[1].split('```')[0];

const PLUGIN = `export function initialize(ctx) {
  ctx.commands.register('panel.greet', () => {});
  ctx.views.register('Sidebar', ({ note }) => ({ type: 'text', text: 'Title: ' + note.title }));
}`;

test("the docs' Svelte component lists commands, and redraws a view when its `$state` changes in place", async () => {
  const site = `/${uniqueId()}/`;
  const folder = await writeFiles(newFolder(), {
    'host.js': block('js title="host.js"').replace('/plugins/panel/', site),
    'app.js': compile(block('svelte'), { name: 'App' }).js.code,
    'main.js': `import { mount } from 'svelte'; import App from './app.js'; mount(App, { target: document.body });`,
  });
  const { outputFiles } = await build({
    entryPoints: [join(folder, 'main.js')],
    absWorkingDir: ROOT,
    nodePaths: [join(ROOT, 'node_modules')],
    alias: { alcove: './dist/browser/index.js', 'alcove/element': './dist/views/element.js' },
    bundle: true,
    format: 'esm',
    write: false,
  });
  const manifest = {
    name: 'panel',
    version: '1.0.0',
    entry: 'index.js',
    capabilities: { views: ['Sidebar'] },
  };
  await Promise.all([
    serve(`${site}plugin.json`, JSON.stringify(manifest)),
    serve(`${site}index.js`, PLUGIN),
    serve(`${site}page.js`, outputFiles[0].text),
    serve(
      `${site}page.html`,
      '<!doctype html><meta charset="utf-8"><body><script type="module" src="page.js"></script>',
    ),
  ]);

  const page = await newPage();
  await page.goto(`${origins.plugins}${site}page.html`);
  const title = () => page.getByText('Title:').allTextContents();
  await expect.poll(title).toEqual(['Title: First']);
  await page.getByRole('textbox').fill('Second');
  await expect.poll(title).toEqual(['Title: Second']);
  expect(await page.getByRole('listitem').allTextContents()).toEqual(['panel.greet']);
});
