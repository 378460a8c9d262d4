// Which Node runners start from. `test/hosts/` has the hosts that cannot be one themselves.
import { chmodSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeSandbox } from 'alcove/node';
import { expect, test } from 'vitest';
import { attempt, newFolder, pluginPath, writeFiles } from '../harness/index.js';
import { copyPackageTo } from '../harness/installed.js';
import { node } from '../harness/processes.js';

/** Writes shell scripts. Each notes beside itself that it has run. */
async function writePrograms(folder, programs) {
  for (const [name, body] of Object.entries(programs)) {
    await writeFiles(folder, { [name]: `#!/bin/sh\necho run >> "$0.log"\n${body}` });
    chmodSync(join(folder, name), 0o755);
  }
  return folder;
}

const SHIM = `echo 'A shim says hello.'; exec '${process.execPath}' "$@"`;
const answering = (versions, more) =>
  `echo '${JSON.stringify({ execPath: '/node', platform: 'linux', arch: 'x64', versions, ...more })}'`;

async function failureWith(program) {
  const { failed } = await attempt(['greeter'], { sandboxes: [nodeSandbox({ node: program })] });
  return failed.map(({ error }) => `${error.code} ${error.message}`).join();
}

test.each([
  [24, 'a value of type number'],
  [null, 'a value of type object'],
  ['node', '"node"'],
  ['./bin/node', '"./bin/node"'],
])('`node: %j` is a TypeError', (given, shown) => {
  expect(() => nodeSandbox({ node: given })).toThrow(
    new TypeError(`\`node\` must be the absolute path of Node's executable, not ${shown}.`),
  );
});

test("an application's own settings are not taken for a misspelt `node`", () => {
  expect(nodeSandbox({ mode: 'fast', code: 1, execArgv: [] }).name).toBe('isolate');
});

test('a shim is asked once, and runners start from the Node behind it', async () => {
  const shim = join(await writePrograms(newFolder(), { shim: SHIM }), 'shim');
  expect([await failureWith(shim), await failureWith(shim)]).toEqual(['', '']);
  expect(readFileSync(`${shim}.log`, 'utf8')).toBe('run\n');
});

test.each([
  ['is not Node', 'echo "no such option" >&2', /which does not answer as Node does \(no such option\)/],
  ['is too old', answering({ node: '22.19.0' }), /need Node 24 or 26, .* which is Node 22\.19\.0/],
  ['is Bun', answering({ node: '26.0.0', bun: '1.5.0', modules: '147' }), /which is Bun 1\.5\.0/],
  [
    'has no binary',
    answering({ node: '25.0.0', modules: '141' }),
    /\(ABI 141\) on linux-x64, for which isolated-vm has no binary.*Node 24 and 26.*npm rebuild/,
  ],
  ['hangs', 'exec sleep 100', /which did not answer within 5000 ms/],
])('a `node` that %s fails each start, and is asked once', async (_, body, message) => {
  const program = join(await writePrograms(newFolder(), { program: body }), 'program');
  for (const _time of [1, 2]) {
    const failure = await failureWith(program);
    expect(failure).toMatch(/^LOAD_FAILED .*`node` names /);
    expect(failure).toMatch(message);
  }
  expect(readFileSync(`${program}.log`, 'utf8')).toBe('run\n');
});

test('a `node` that is missing, or is no program, says so', async () => {
  const folder = await writeFiles(newFolder(), { text: '' });
  expect(await failureWith(join(folder, 'missing'))).toMatch(/missing, which does not exist/);
  expect(await failureWith(join(folder, 'text'))).toMatch(/text, which cannot be run \(EACCES\)/);
});

/** Starts a plugin in an application whose host pretends to be Node 22, from within a plugin's folder. Says which programs ran. */
async function search(programs, { version = '22.19.0' } = {}) {
  const app = await writePrograms(copyPackageTo(newFolder()), programs);
  await writeFiles(app, {
    'main.mjs': `Object.defineProperty(process.versions, 'node', { value: '${version}' });
      const { Host } = await import('alcove');
      const host = new Host({ logLevel: 'silent' });
      await host.loadPlugins([${JSON.stringify(pluginPath('greeter'))}]);
      console.log((await host.bootstrapAllAtRoot()).failed[0]?.error.message ?? 'ok');
      await host.shutdown();`,
  });
  const cwd = join(app, 'plugin');
  mkdirSync(cwd, { recursive: true });
  const PATH = ['.', '', join(cwd, 'node_modules/.bin'), join(app, 'first'), join(app, 'second')].join(':');
  const { stdout } = await node([join(app, 'main.mjs')], { cwd, env: { PATH } });
  return [stdout.trim(), Object.keys(programs).filter((name) => existsSync(join(app, `${name}.log`)))];
}

const ON_PATH = { 'first/node': answering({ node: '20.0.0' }), 'second/node': SHIM };
const PACKAGE = 'node_modules/node/bin/node';

test("the default is the host's own Node, then the application's package, then the first on PATH that fits", async () => {
  const all = { [PACKAGE]: SHIM, ...ON_PATH };
  expect(await search(all, { version: process.versions.node })).toEqual(['ok', []]);
  expect(await search(all)).toEqual(['ok', [PACKAGE]]);
  expect(await search(ON_PATH)).toEqual(['ok', Object.keys(ON_PATH)]);
});

test("nothing in a plugin's folder is tried, and the error says what was found and what to install", async () => {
  const inPlugin = ['node', 'node_modules/.bin/node', PACKAGE].map((name) => [`plugin/${name}`, SHIM]);
  expect(await search({ ...Object.fromEntries(inPlugin), 'first/node': ON_PATH['first/node'] })).toEqual([
    expect.stringMatching(
      /the host is Node 22\.19\.0; \S+first.node is Node 20\.0\.0\. Run `npm install node@24`/,
    ),
    ['first/node'],
  ]);
});

test('`inspect` refuses a Node that cannot debug an isolate, and says which one can', async () => {
  const folder = await writePrograms(newFolder(), { node: answering({ node: '26.0.0', modules: '147' }) });
  expect(() => nodeSandbox({ node: join(folder, 'node'), inspect: { port: 0 } })).toThrow(
    /need Node 24, because isolated-vm's inspector .* which is Node 26\.0\.0/,
  );
});
