import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { nodeSandbox } from 'alcove/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  inside,
  pluginPath,
  probe,
  rejection,
  sleep,
  start,
  startProbe,
  statusOf,
} from '../harness/index.js';
import { isRunning, launch, node, runnersOf } from '../harness/processes.js';

const WAIT = { timeout: 10_000 };
const greet = (host) => expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
const restarts = (host, name) => host.plugins.get(name).stats.restarts;

test('plugins share a runner, or have one each, and none is left after shutdown', async () => {
  for (const [options, expected] of [
    [{}, 1],
    [{ isolation: 'process' }, 3],
    [{ pluginsPerRunner: 2 }, 2],
  ]) {
    const host = await start(['greeter', 'probe', 'careless'], { sandboxes: [nodeSandbox(options)] });
    await greet(host);
    expect(runnersOf()).toHaveLength(expected);
    await host.shutdown();
    expect(runnersOf()).toEqual([]);
  }
});

test.runIf(process.platform === 'linux')(
  "a runner's environment has only a locale and a time zone, and it may read only its own files",
  async () => {
    for (const name of Object.keys(process.env)) if (/LIBRARY_PATH|ICU|TZ/.test(name)) vi.stubEnv(name);
    vi.stubEnv('TZ', 'Asia/Tokyo').stubEnv('API_KEY', 'secret');
    onTestFinished(() => vi.unstubAllEnvs());
    await start(['greeter']);
    const [pid] = runnersOf();
    const environment = readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0');
    // Where the wall's shell is bash, it adds these two.
    expect(environment.filter((entry) => !/^(_=|SHLVL=|$)/.test(entry)).sort()).toEqual([
      `LC_ALL=${navigator.language}`,
      'TZ=Asia/Tokyo',
    ]);
    const flags = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
    expect(flags).toContain('--permission');
    expect(flags.filter((flag) => flag.startsWith('--allow'))).toEqual([
      '--allow-addons',
      expect.stringMatching(/^--allow-fs-read=.*dist\/runner$/),
      expect.stringMatching(/^--allow-fs-read=.*\.node$/),
      // The runner drops this once its pipes are open.
      ...(process.allowedNodeEnvironmentFlags.has('--allow-net') ? ['--allow-net'] : []),
    ]);
  },
);

test("an isolate has nothing of Node's", async () => {
  const look = (ctx) => [
    typeof require,
    Object.keys(globalThis.process?.env ?? {}),
    ctx.log.constructor('return this')() === globalThis,
  ];
  await expect(inside(await startProbe(), look)).resolves.toEqual(['undefined', [], true]);
});

test.each(['heap', 'buffers'])('memoryMb ends a plugin that fills its %s, and no other', async (way) => {
  const host = await start(['memory-hog', 'greeter'], { limits: { memoryMb: 32 } });
  await host.commands.run('memory-hog.take', way, 16);
  await expect(host.commands.run('memory-hog.take', way, 64)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    plugin: 'memory-hog',
  });
  await host.commands.run('memory-hog.take', way, 16);
  expect([restarts(host, 'memory-hog'), restarts(host, 'greeter')]).toEqual([1, 0]);
});

test('the room that a young generation is given does not let a plugin keep more than memoryMb', async () => {
  const host = await start(['memory-hog'], { limits: { memoryMb: 64, restarts: 0 } });
  await host.commands.run('memory-hog.take', 'buffers', 58);
  await expect
    .poll(() => host.plugins.get('memory-hog').stats.memoryBytes, WAIT)
    .toBeGreaterThan(58 * 2 ** 20);
  await host.commands.run('memory-hog.take', 'buffers', 12).catch(() => {});
  await expect.poll(() => host.plugins.get('memory-hog').error?.code, WAIT).toBe('LIMIT_EXCEEDED');
});

test('a plugin that has fallen idle has its garbage collected, again once it has grown, and keeps the rest', async () => {
  const host = await startProbe();
  await inside(host, (ctx) => {
    self.kept = Array.from({ length: 300_000 }, (_, index) => index);
    self.registry = new FinalizationRegistry((name) => ctx.log.info(`collected ${name}`));
    self.registry.register({}, 'first');
  });
  await expect.poll(() => host.lines.join(), WAIT).toContain('collected first');
  await inside(host, () => {
    self.copies = Array.from({ length: 8 }, () => self.kept.slice());
    self.registry.register(self.copies.at(-1), 'second');
  });
  // In a call of its own, so that the collections which come with growing do not find it.
  await inside(host, () => void self.copies.pop());
  // Any collection but the first comes after ten seconds of rest.
  await expect.poll(() => host.lines.join(), { timeout: 30_000 }).toContain('collected second');
  expect(await inside(host, () => [self.kept.length, self.copies.length])).toEqual([300_000, 7]);
  expect(restarts(host, 'probe')).toBe(0);
});

test.each([
  ['TIMEOUT', 'kept[0] = new Array(1000)'],
  ['LIMIT_EXCEEDED', 'kept.push(new Array(100).fill(0.5))'],
])('an optimized loop that makes short arrays is ended alone, with %s', async (code, body) => {
  const host = await start(['probe', 'greeter'], { limits: { busyMs: code === 'TIMEOUT' ? 1000 : 30_000 } });
  const runners = runnersOf();
  const loop = new Function(`for (const kept = []; ; ) ${body};`);
  await expect(inside(host, loop)).rejects.toMatchObject({ code, plugin: 'probe' });
  // A thread that had gone on would have brought its runner down by then.
  await sleep(2500);
  await greet(host);
  expect([restarts(host, 'greeter'), runnersOf()]).toEqual([0, runners]);
});

test.each(['abort', 'hang'])(
  'a plugin that makes V8 %s takes its neighbours down once at most, and uses none of their restarts',
  async (way) => {
    const limits = ({ name }) => ({ memoryMb: 32, busyMs: 1000, restarts: name === 'memory-hog' ? 5 : 0 });
    const host = await start(['memory-hog', 'greeter', 'probe'], { limits });
    for (let round = 0; round < 3; round++) {
      expect((await rejection(host.commands.run('memory-hog.take', way))).code).toMatch(
        /LIMIT_EXCEEDED|PLUGIN_CRASHED|TIMEOUT/,
      );
      // A thread that is stuck brings its runner down a little later.
      if (round === 0 && way === 'hang') await expect.poll(() => restarts(host, 'greeter')).toBe(1);
      await expect.poll(() => host.plugins.list({ status: 'active' })).toHaveLength(3);
      await greet(host);
    }
    expect(restarts(host, 'greeter')).toBeLessThanOrEqual(1);
  },
);

test.each(['SIGKILL', 'SIGSTOP'])(
  'after a runner gets %s, its plugins restart, and the suspect has a runner of its own',
  async (signal) => {
    const host = await start(['busy-loop', 'greeter', probe({ dependsOn: ['greeter'] })], {
      limits: { restarts: 0, busyMs: 60_000 },
    });
    const held = await inside(host, () => () => {});
    const stuck = rejection(host.commands.run('busy-loop.spin'));
    await greet(host);
    const [pid] = runnersOf();
    process.kill(pid, signal);
    expect(await stuck).toMatchObject({ code: 'PLUGIN_CRASHED', plugin: 'busy-loop' });
    await expect(held()).rejects.toMatchObject({ code: 'PLUGIN_CRASHED' });
    await expect(inside(host, (ctx) => ctx.resolve('greetings').greet('again'))).resolves.toBe(
      'Hello, again!',
    );
    await expect(host.commands.run('busy-loop.count')).resolves.toBe(1);
    expect(isRunning(pid)).toBe(false);
    expect(runnersOf().length).toBeGreaterThan(1);
  },
);

test('a plugin that is alone in a runner that dies pays with a restart', async () => {
  const host = await start(['greeter'], { limits: { restarts: 0 } });
  process.kill(runnersOf()[0], 'SIGKILL');
  await expect.poll(() => statusOf(host, 'greeter')).toBe('failed');
});

const hostScript = (body) => [
  '--input-type=module',
  '-e',
  `import { Host } from 'alcove';
   const host = new Host({ limits: { busyMs: 600 } });
   await host.loadPlugins([${JSON.stringify(pluginPath('busy-loop'))}]);
   ${body}`,
];

test('a runner ends when its host is killed, even with a plugin looping in it', async () => {
  const child = launch(
    process.execPath,
    hostScript(
      "await host.bootstrapAllAtRoot(); host.commands.run('busy-loop.spin').catch(() => {}); setTimeout(() => console.log('looping'), 50);",
    ),
  );
  await once(child.stdout, 'data');
  const [runner] = runnersOf(child.pid);
  expect(isRunning(runner)).toBe(true);
  child.kill('SIGKILL');
  await expect.poll(() => isRunning(runner)).toBe(false);
});

test('a host and its runner that are both suspended, as in a sleeping laptop, lose no plugin', async () => {
  const child = launch(
    process.execPath,
    hostScript(`await host.bootstrapAllAtRoot(); console.log('up');
    for (const until = Date.now() + 6500; Date.now() < until; ) await host.commands.run('busy-loop.count');
    await host.shutdown();`),
  );
  await once(child.stdout, 'data');
  const both = [child.pid, ...runnersOf(child.pid)];
  for (const pid of both) process.kill(pid, 'SIGSTOP');
  await new Promise((resolve) => setTimeout(resolve, 5000));
  for (const pid of both) process.kill(pid, 'SIGCONT');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('a process ends by itself after shutdown, and when no plugin was started', async () => {
  for (const body of ['await host.bootstrapAllAtRoot(); await host.shutdown();', ''])
    expect(await node(hostScript(body))).toEqual({ code: 0, stdout: '', stderr: '' });
});

test.each([
  ['node', '22.18.0', 'needs Node 24 or later, or Node 22 from 22.19 on, and this is Node 22.18.0'],
  ['node', '23.11.0', 'and this is Node 23.11.0'],
  ['bun', '1.4.9', 'needs Bun 1.5 or later, and this is Bun 1.4.9'],
  ['deno', '2.8.0', 'needs Deno 2.9 or later, and this is Deno 2.8.0'],
  ['uv', '', 'not tested in this runtime'],
])(
  'a host whose version of %s is "%s" gets a message that says what to do',
  async (name, version, message) => {
    const pretend = `data:text/javascript,Object.defineProperty(process.versions,'${name}',{value:'${version}'})`;
    for (const args of [hostScript(''), ['dist/node/cli.js', '--help']]) {
      expect(await node(['--import', pretend, ...args])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(message),
      });
    }
  },
);

test('a flood of imports ends its plugin, and no neighbour', async () => {
  const host = await start(['probe', 'greeter'], { limits: { pendingCalls: 100 } });
  const flood =
    '(_ctx, count) => Promise.allSettled(Array.from({ length: count }, () => load("./index.js"))).then(() => "loaded")';
  await expect(inside(host, flood, 100)).resolves.toBe('loaded');
  await expect(inside(host, flood, 20_000)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    plugin: 'probe',
  });
  await expect(inside(host, flood, 1)).resolves.toBe('loaded');
  expect(host.plugins.get('greeter').stats.restarts).toBe(0);
});
