import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { publint } from 'publint';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { origins, pluginPath, serve, uniqueId, writeFiles } from '../harness/index.js';
import { installPacked } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';
import { execute, node } from '../harness/processes.js';

let project;
beforeAll(async () => {
  project = await installPacked();
}, 300_000);
afterAll(() => project?.remove());

const greeting = (source) => `const host = new Host();
  host.loadPlugins([${JSON.stringify(source)}]).then(() => host.bootstrapAllAtRoot())
    .then(() => host.commands.run('greeter.greet', 'you')).then(show, show).then(() => host.shutdown());`;

test('publint finds nothing wrong', async () => {
  const { messages } = await publint({
    pkgDir: join(project.folder, 'node_modules/alcove'),
    pack: false,
    strict: true,
  });
  expect(messages.filter(({ type }) => type !== 'suggestion')).toEqual([]);
});

test('it works from import, from require and as a command', async () => {
  const body = `const show = console.log; ${greeting(pluginPath('greeter'))}`;
  await writeFiles(project.folder, {
    'host.mjs': `import { Host } from 'alcove'; ${body}`,
    'host.cjs': `const { Host } = require('alcove'); ${body}`,
  });
  const expected = { code: 0, stdout: 'Hello, you!\n', stderr: '' };
  for (const file of ['host.mjs', 'host.cjs'])
    expect(await node([file], { cwd: project.folder })).toEqual(expected);
  expect(
    await execute(join(project.folder, 'node_modules/.bin/alcove'), [
      'run',
      pluginPath('greeter'),
      'greeter.greet',
      'you',
    ]),
  ).toEqual(expected);
});

test.each([
  ['nodenext', 'nodenext'],
  ['preserve', 'bundler'],
])('its types check calls under module %s', async (module, moduleResolution) => {
  cpSync(join(ROOT, 'test/types'), join(project.folder, 'types'), { recursive: true });
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: 'esnext',
    module,
    moduleResolution,
    types: [],
    skipLibCheck: false,
  };
  await writeFiles(project.folder, { 'tsconfig.json': { compilerOptions, include: ['types'] } });
  expect(await node([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: project.folder })).toMatchObject({
    code: 0,
    stdout: '',
  });
});

const bundlers = {
  esbuild: (root, outdir) =>
    esbuild.build({ absWorkingDir: root, entryPoints: ['page.js'], bundle: true, outdir }),
  Vite: (root, outDir) =>
    vite.build({ root, base: './', configFile: false, logLevel: 'error', build: { outDir, assetsDir: '' } }),
};

test.each(Object.keys(bundlers))(
  'a page built with %s runs a plugin, with no plugin for the bundler and no file copied',
  async (name) => {
    const page = `import { Host } from 'alcove'; const show = (text) => { document.title = text; }; ${greeting('/test-plugins/greeter/')}`;
    await writeFiles(project.folder, {
      'page.js': page,
      'index.html': '<!doctype html><script type="module" src="./page.js"></script>',
    });
    const [id, out] = [uniqueId(), join(project.folder, `out-${name}`)];
    await bundlers[name](project.folder, out);
    await serve(`/${id}/index.html`, readFileSync(join(project.folder, 'index.html')));
    for (const file of readdirSync(out)) {
      expect(readFileSync(join(out, file), 'utf8')).not.toMatch(/isolated-vm|from ?["']esbuild/);
      await serve(`/${id}/${file}`, readFileSync(join(out, file)));
    }
    const tab = await newPage();
    await tab.goto(`${origins.plugins}/${id}/index.html`);
    await expect.poll(() => tab.title()).toBe('Hello, you!');
  },
);
