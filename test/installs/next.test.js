// Builds and serves a real Next.js application that has a host in its page and another in a route handler.
import { cpSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { newFolder, origins, writeFiles } from '../harness/index.js';
import { addTypedPlugin, installPacked, userEnv } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';
import { freePort } from '../harness/ports.js';
import { launch, node } from '../harness/processes.js';

const NEXT = 'node_modules/next/dist/bin/next';
const env = { ...userEnv, NEXT_TELEMETRY_DISABLED: '1', ECHO_ORIGIN: origins.granted };

let app;
beforeAll(async () => {
  app = await installPacked('next@16.5.2', 'react@19', 'react-dom@19');
  cpSync(join(ROOT, 'test/installs/next-app'), app.folder, { recursive: true });
  addTypedPlugin(app.folder);
});
afterAll(() => app?.remove());

async function build(config, ...flags) {
  rmSync(join(app.folder, '.next'), { recursive: true, force: true });
  rmSync(join(app.folder, 'next.config.mjs'), { force: true });
  if (config) await writeFiles(app.folder, { 'next.config.mjs': config });
  const { code, stdout, stderr } = await node([NEXT, 'build', ...flags], { cwd: app.folder, env });
  expect(code, stdout + stderr).toBe(0);
  expect(stdout + stderr).not.toMatch(/warning/i);
}

async function serve(args, cwd) {
  const port = await freePort();
  const options = { cwd, env: { ...env, PORT: port, HOSTNAME: '127.0.0.1' }, stdio: 'ignore' };
  launch(process.execPath, args, options);
  const url = `http://127.0.0.1:${port}/`;
  await expect.poll(async () => (await fetch(url)).status).toBe(200);
  return url;
}

/** Moves the standalone output to where it can find nothing of the project, as a deployment does. */
function serveStandalone() {
  const deployed = join(newFolder(), 'server');
  renameSync(join(app.folder, '.next/standalone'), deployed);
  for (const part of ['public', 'plugins', '.next/static'])
    cpSync(join(app.folder, part), join(deployed, part), { recursive: true });
  const modules = join(app.folder, 'node_modules');
  renameSync(modules, `${modules}-away`);
  onTestFinished(() => renameSync(`${modules}-away`, modules));
  return serve(['server.js'], deployed);
}

async function expectBothHostsToWork(url) {
  expect(await (await fetch(url)).text()).toContain(
    '<p>0 commands, no title</p><alcove-slot name="Main">No views</alcove-slot>',
  );
  expect(await (await fetch(`${url}api`)).json()).toBe('Hello');
  const page = await newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(url);
  await page.getByRole('button', { name: 'Count 0' }).click();
  await page.getByRole('button', { name: 'Count 1' }).waitFor();
  await page.getByText('1 commands, Notes').waitFor();
  expect(errors).toEqual([]);
}

const BUNDLERS = ['--turbopack', '--webpack'];

test.each(BUNDLERS)('it builds and runs with no configuration, under %s', async (bundler) => {
  await build(undefined, bundler);
  await expectBothHostsToWork(await serve([NEXT, 'start', '--hostname', '127.0.0.1'], app.folder));
});

test.each(BUNDLERS)("the standalone output runs with the docs' one line, under %s", async (bundler) => {
  const docs = readFileSync(join(ROOT, 'docs/platforms.md'), 'utf8');
  await build(/title="next\.config\.mjs"\n(.*?)```/s.exec(docs)[1], bundler);
  await expectBothHostsToWork(await serveStandalone());
});

test('without that line, the error names it', async () => {
  await build("export default { output: 'standalone' };");
  expect(await (await fetch(`${await serveStandalone()}api`)).json()).toContain(
    "serverExternalPackages: ['alcove']",
  );
});
