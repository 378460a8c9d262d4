// What the operating system, and the Node that is installed, can do to a host and its runners.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, readFileSync, symlinkSync, unlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { inside, newFolder, plugin, pluginPath, start, writeFiles } from '../harness/index.js';
import { copyPackageTo } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { execute, isRunning, launch, node, runnersOf } from '../harness/processes.js';

const linux = process.platform === 'linux';

/** An application with the probe loaded. `outcome` starts a host's plugins, and says how that went. */
const application = (body, wall = 'auto') => [
  '--input-type=module',
  '-e',
  `import { Host } from 'alcove';
  import { nodeSandbox } from 'alcove/node';
  const host = new Host({ logLevel: 'silent', sandboxes: [nodeSandbox({ isolation: 'process', wall: '${wall}' })] });
  await host.loadPlugins([${JSON.stringify(pluginPath('probe'))}]);
  const say = (result) => console.log(JSON.stringify(result));
  const outcome = ({ failed: [first] }) => (first ? first.error.code + ' ' + first.error.message : 'ok');
  const tenantStarts = async () => say(outcome(await host.createChildHost().bootstrap()));
  ${body}
  await host.shutdown();`,
];

/** What a program has said, which must also have ended well. */
async function said(run) {
  const { code, stdout, stderr } = await run;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const pretending = (code) => ['--import', `data:text/javascript,${encodeURIComponent(code)}`];

test.each([
  ['Asia/Tokyo', 'de_DE.UTF-8', ['2026-01-15T00:00:00.000Z', '1.234,5', 'de-DE']],
  ['America/New_York', 'fr_CH.UTF-8', ['2026-01-15T14:00:00.000Z', expect.any(String), 'fr-CH']],
  ['UTC+3', 'C', ['2026-01-15T12:00:00.000Z', '1,234.5', 'en-US']],
])("a plugin has the host's time zone %s and locale %s", async (TZ, LC_ALL, expected) => {
  const look = () => [
    new Date(2026, 0, 15, 9).toISOString(),
    (1234.5).toLocaleString(),
    navigator.language,
    new Intl.DateTimeFormat().resolvedOptions(),
  ];
  // As a .env file does. It changes the zone of a running Node, but not its locale.
  const body = `Object.assign(process.env, { TZ: '${TZ}', LC_ALL: 'ja_JP' });
    await host.bootstrapAllAtRoot();
    say((${look})());
    say(await host.commands.run('probe.run', ${JSON.stringify(String(look))}));`;
  const [own, plugins] = await said(node(application(body), { env: { ...process.env, LC_ALL } }));
  expect(plugins).toEqual(own);
  expect(plugins.slice(0, 3)).toEqual(expected);
});

test.each(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'])(
  '%s to the whole group lets a call finish, and the runner ends with its host',
  async (signal) => {
    const body = `await host.bootstrapAllAtRoot();
      const signalled = new Promise((resolve) => process.on('${signal}', resolve));
      say(await host.commands.run('probe.run', 'async (_ctx, wait) => (await wait(), "finished")', () => {
        say('running');
        return signalled;
      }));`;
    const child = launch(process.execPath, application(body), { detached: true });
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    const exit = once(child, 'exit');
    await lines.next();
    const [runner] = runnersOf(child.pid);
    process.kill(-child.pid, signal);
    expect((await lines.next()).value).toBe('"finished"');
    expect(await exit).toEqual([0, null]);
    expect(isRunning(runner)).toBe(false);
  },
);

test('a signal that comes before the runner can ignore it costs no plugin its start', async () => {
  const body = `const { subscribe } = await import('node:diagnostics_channel');
    let runners = 0;
    subscribe('child_process', ({ process: runner }) => runners++ || runner.on('spawn', () => runner.kill('SIGTERM')));
    say([outcome(await host.bootstrapAllAtRoot()), runners]);`;
  // The wall's shell ignores the signal too soon for a test to get in ahead of it.
  expect(await said(node(application(body, 'off')))).toEqual([['ok', 2]]);
});

test('after a signal has ended esbuild too, TypeScript still loads', async () => {
  const folder = await plugin({ name: 'typed', entry: 'index.ts' }, { 'index.ts': 'export const a: 1 = 1;' });
  const load = `say(outcome(await host.loadPlugins([${JSON.stringify(folder)}])))`;
  const body = `const children = [];
    (await import('node:diagnostics_channel')).subscribe('child_process', (made) => children.push(made.process));
    ${load}; await host.unloadPlugin('typed');
    const esbuild = children.find(({ spawnfile }) => spawnfile.endsWith('esbuild'));
    esbuild.ref();
    process.kill(esbuild.pid, 'SIGTERM');
    await new Promise((resolve) => esbuild.on('close', resolve).stdout.ref());
    ${load};`;
  expect(await said(node(application(body)))).toEqual(['ok', 'ok']);
});

/** Runs `during` with only `spare` descriptors left. */
const withDescriptors = (spare, during) => `{
  const { closeSync, openSync } = await import('node:fs');
  const held = [];
  try { for (;;) held.push(openSync(process.execPath)); } catch {}
  held.splice(0, ${spare}).forEach((descriptor) => closeSync(descriptor));
  ${during};
  held.forEach((descriptor) => closeSync(descriptor));
}`;
const withFewDescriptors = (args) =>
  execute('sh', ['-c', 'ulimit -n 200; exec "$@"', 'sh', process.execPath, ...args]);

test('without descriptors a start fails with that cause, and the next one works', async () => {
  // The first is before any runner has started, when the binary has yet to be found.
  const body = [0, 1, 4].map(
    (spare) => `${withDescriptors(spare, 'await tenantStarts()')} await tenantStarts();`,
  );
  const refused = expect.stringMatching(/^LOAD_FAILED .*"probe".* run out of file descriptors/);
  expect(await said(withFewDescriptors(application(body.join('\n'))))).toEqual(
    body.flatMap(() => [refused, 'ok']),
  );
});

test('without descriptors for esbuild a TypeScript plugin fails with that cause, and loads later', async () => {
  const folder = await plugin({ name: 'typed', entry: 'index.ts' }, { 'index.ts': 'export const a: 1 = 1;' });
  const load = `say(outcome(await host.loadPlugins([${JSON.stringify(folder)}])))`;
  const body = `${load}; await host.unloadPlugin('typed');
    await (await import('esbuild')).stop();
    await new Promise((resolve) => setTimeout(resolve));
    ${withDescriptors(3, load)} ${load};`;
  expect(await said(withFewDescriptors(application(body)))).toEqual([
    'ok',
    expect.stringMatching(/^LOAD_FAILED .*esbuild could not be started.* run out of file descriptors/),
    'ok',
  ]);
});

test.runIf(linux)('without processes a start fails with that cause, and running plugins go on', async () => {
  // The limit does not bind root. It counts threads, of which the application has more than one.
  const body = `await host.bootstrapAllAtRoot();
    const { execFileSync } = await import('node:child_process');
    execFileSync('prlimit', ['--pid', String(process.pid), '--nproc=1:']);
    const root = process.getuid() === 0;
    if (root) process.setuid(54321);
    await tenantStarts();
    say(await host.commands.run('probe.echo', 'alive'));
    process.exit();`;
  // The other user may have no right to read the checkout, so nothing may link to it.
  const project = copyPackageTo(newFolder());
  unlinkSync(join(project, 'node_modules/isolated-vm'));
  for (const folder of ['node_modules/isolated-vm', 'node_modules/node-gyp-build'])
    cpSync(join(ROOT, folder), join(project, folder), { recursive: true });
  execFileSync('chmod', ['-R', 'a+rX', project]);
  expect(await said(node(application(body), { cwd: project }))).toEqual([
    expect.stringMatching(/^LOAD_FAILED .*"probe".* no more processes/),
    'alive',
  ]);
});

test('a runner that the system allows no threads fails its start with that cause', async () => {
  // It prints what Node does then. The real limit counts all of a user's threads, which a test cannot hold still.
  const folder = await writeFiles(newFolder(), {
    node: "#!/bin/sh\necho 'Assertion failed: (0) == (uv_thread_create(t.get(), start_thread, this))' >&2; kill -ABRT $$",
  });
  chmodSync(join(folder, 'node'), 0o755);
  const body = `process.execPath = ${JSON.stringify(join(folder, 'node'))}; await tenantStarts();`;
  expect(await said(node(application(body)))).toEqual([
    expect.stringMatching(/^LOAD_FAILED .*"probe".* no more threads.*TasksMax/),
  ]);
});

test.each([
  [
    "Object.defineProperty(process.versions, 'modules', { value: '141' })",
    /is Node \d+\.\d+\.\d+ \(ABI 141\) on .*has no binary.*Node 24 and 26.*npm rebuild isolated-vm/,
  ],
  [
    "Object.defineProperty(process, 'arch', { value: 'riscv64' }); process.getBuiltinModule('os').arch = () => 'riscv64'",
    /on \w+-riscv64, .*has no binary.* has binaries for .*linux-x64/,
  ],
  [
    "Object.defineProperties(process.versions, { electron: { value: '45.0.0' }, modules: { value: '150' } })",
    /the host is Electron 45\.0\.0 .*npm install node@24/,
  ],
])(
  'where isolated-vm cannot run in the host, another Node is used, or a start says why: %s',
  async (pretence, message) => {
    const args = [...pretending(pretence), ...application('await tenantStarts();')];
    const cwd = copyPackageTo(newFolder());
    symlinkSync(process.execPath, join(cwd, 'node'));
    expect(await said(node(args, { cwd, env: { PATH: cwd } }))).toEqual(['ok']);
    const [outcome] = await said(node(args, { cwd, env: { PATH: '' } }));
    expect(outcome).toMatch(/^LOAD_FAILED No sandbox could be started for "probe": /);
    expect(outcome).toMatch(message);
  },
);

test('a binary that does not load is named as the cause', async () => {
  const folder = await writeFiles(newFolder(), { 'build/Release/isolated_vm.node': 'for another system' });
  const env = { ...process.env, ISOLATED_VM_PREBUILD: folder };
  expect(await said(node(application('await tenantStarts();'), { env }))).toEqual([
    expect.stringMatching(/isolated-vm's binary does not load in Node \d+.*npm rebuild isolated-vm/),
  ]);
});

test('it runs from a folder whose name has spaces, commas and other letters', async () => {
  const project = copyPackageTo(join(newFolder(), 'My App, é #1 (50%)'));
  expect(await said(node(application('await tenantStarts();'), { cwd: project }))).toEqual(['ok']);
});

test("what a plugin makes V8 print does not reach the host as a runner's message", async () => {
  const host = await start(['probe', 'greeter']);
  await inside(host, async () => {
    new Function('"use asm"; var x = unknown; return {};');
    let thrown = false;
    globalThis.registry = new FinalizationRegistry(() => {
      thrown = true;
      throw '\xff'.repeat(100);
    });
    globalThis.registry.register({}, 1);
    while (!thrown) {
      Array.from({ length: 4 }, () => new ArrayBuffer(16e6));
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  });
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  expect(host.plugins.list().map(({ stats }) => stats.restarts)).toEqual([0, 0]);
});

test.runIf(linux && Number.parseInt(process.versions.node, 10) >= 26)(
  'a runner that has started cannot reach the network',
  async () => {
    await using server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    await start(['greeter']);
    const command = readFileSync(`/proc/${runnersOf()[0]}/cmdline`, 'utf8').split('\0').slice(1, -1);
    // The same command again, with code in it that connects before the runner's own has run, and after.
    const attempts = `import { connect } from 'node:net';
      const attempt = () => new Promise((resolve) => {
        const socket = connect(${server.address().port}, '127.0.0.1', () => resolve('connected'));
        socket.on('error', ({ code }) => resolve(code));
      }).catch(({ code }) => code).then(console.log);
      await attempt();
      process.on('SIGTERM', attempt);`;
    const runner = launch(process.execPath, [...pretending(attempts), ...command], {
      stdio: ['pipe', 'pipe', 'inherit', 'pipe'],
    });
    const lines = createInterface(runner.stdout)[Symbol.asyncIterator]();
    expect((await lines.next()).value).toBe('connected');
    await once(runner.stdio[3], 'data');
    runner.kill('SIGTERM');
    expect((await lines.next()).value).toBe('ERR_ACCESS_DENIED');
  },
);

test('importing the package and making a host loads no native code, and starts no process', async () => {
  const script = `let processes = 0;
    (await import('node:diagnostics_channel')).subscribe('child_process', () => processes++);
    for (const part of ['react', 'vue', 'element', 'worker', 'iframe', 'node', 'plugin']) await import('alcove/' + part);
    new (await import('alcove')).Host({ sandboxUrl: '/sandbox.html' });
    const native = () => process.report.getReport().sharedObjects.filter((file) => file.endsWith('.node')).length;
    console.log(JSON.stringify([native(), processes]));
    await import('isolated-vm');
    console.log(native());`;
  expect(await said(node(['--input-type=module', '-e', script]))).toEqual([[0, 0], 1]);
});
