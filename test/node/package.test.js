import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { publint } from 'publint';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { newFolder, origins, pluginPath, serve, uniqueId, writeFiles } from '../harness/index.js';
import { addTypedPlugin, installPacked, typedApplication } from '../harness/installed.js';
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

test('it lists its bundled libraries, and has the licence of each', () => {
  const read = (name) => readFileSync(join(project.folder, 'node_modules/alcove/dist', name), 'utf8');
  const { components } = JSON.parse(read('sbom.cdx.json'));
  const notices = read('THIRD-PARTY-NOTICES.txt').split(`\n${'-'.repeat(80)}\n`);
  const noticeOf = (name) => notices[components.findIndex((component) => component.name === name)];
  for (const { name, version } of components) expect(noticeOf(name)).toContain(`\n${name} ${version} (`);
  // One from each kind of bundle: the hosts, the command, the views, the web globals, Node's modules and the snippets.
  expect(components.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['comlink', 'commander', 'tabbable', 'jsdom', 'memfs', '@babel/parser']),
  );
  expect(noticeOf('glob-to-regex.js')).toContain('Apache License');
  expect(noticeOf('pako')).toContain('Jean-loup Gailly and Mark Adler');
  expect(read('sbom.cdx.json')).not.toMatch(/https?:|timestamp|serialNumber/);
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
  // An author of React views installs these.
  for (const name of ['@types/react', 'csstype'])
    cpSync(join(ROOT, 'node_modules', name), join(project.folder, 'node_modules', name), { recursive: true });
  const compilerOptions = {
    strict: true,
    noEmit: true,
    declaration: true,
    target: 'esnext',
    module,
    moduleResolution,
    types: [],
    skipLibCheck: false,
    jsx: 'react-jsx',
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

const esbuildForNode = (format, file) => async (root, outDir) => {
  const outfile = join(outDir, file);
  await esbuild.build({
    absWorkingDir: root,
    entryPoints: ['server.js'],
    bundle: true,
    platform: 'node',
    format,
    outfile,
  });
  return file;
};

const nodeBundlers = {
  'esbuild, as CommonJS': esbuildForNode('cjs', 'server.cjs'),
  'esbuild, as a module': esbuildForNode('esm', 'server.mjs'),
  async Vite(root, outDir) {
    const rolldownOptions = { output: { entryFileNames: 'server.mjs', codeSplitting: false } };
    const build = { ssr: 'server.js', outDir, emptyOutDir: false, rolldownOptions };
    await vite.build({ root, configFile: false, logLevel: 'error', ssr: { noExternal: true }, build });
    return 'server.mjs';
  },
};

test.each(Object.keys(nodeBundlers))(
  'a Node application in one file from %s works beside the package, and elsewhere says what to leave external',
  async (name) => {
    await writeFiles(project.folder, { 'server.js': typedApplication(origins.granted) });
    const cwd = newFolder();
    addTypedPlugin(cwd);
    const file = await nodeBundlers[name](project.folder, cwd);
    const printed = async (path) => {
      const { stdout, ...rest } = await node([path], { cwd });
      expect(rest).toEqual({ code: 0, stderr: '' });
      return stdout;
    };
    cpSync(join(cwd, file), join(project.folder, file));
    expect(await printed(join(project.folder, file))).toBe('Hello\n');
    expect(await printed(file)).toMatch(/cannot find its own files\. Leave `alcove` external/);
    await writeFiles(cwd, { 'node_modules/alcove/package.json': { name: 'alcove', version: '9.0.0' } });
    expect(await printed(file)).toMatch(/9\.0\.0 is installed\. Leave `alcove` external/);
  },
);
