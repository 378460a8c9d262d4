// `nodeSandbox({ inspect })`, through the DevTools protocol.
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { nodeSandbox } from 'alcove/node';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { attachDebugger } from '../harness/debugger.js';
import { attempt, plugin, rejection, sleep, start, statusOf, writeFiles } from '../harness/index.js';
import { runnersOf } from '../harness/processes.js';

const INDEX = `import { add } from './add.ts';
export function initialize(ctx: any): void {
  ctx.log.info('starting');
  ctx.commands.register('sums.add', add);
  ctx.commands.register('sums.spin', () => { for (;;); });
  ctx.commands.register('sums.hang', () => new Promise(() => {}));
}`;
const ADD = `export function add(a: number, b: number): number {
  const sum: number = a + b;
  return sum;
}`;
const ADD_URL = 'plugin:///sums/src/add.ts';

const sums = (fields) =>
  plugin({ name: 'sums', entry: 'src/index.ts', ...fields }, { 'src/index.ts': INDEX, 'src/add.ts': ADD });

async function inspected(plugins, options) {
  const host = await start(plugins, { sandboxes: [nodeSandbox({ inspect: { port: 0 } })], ...options });
  const address = () => /attach to plugins at (\S+)\./.exec(host.lines.join())?.[1];
  await expect.poll(address).toBeDefined();
  const list = async () => (await fetch(`http://${address()}/json/list`)).json();
  const attach = async (title = 'sums', options = {}) =>
    attachDebugger((await list()).find((target) => target.title === title).webSocketDebuggerUrl, options);
  return { host, address: address(), list, attach };
}

test('a pause at a breakpoint suspends every deadline, and they go on after it', async () => {
  const caller = plugin(
    { name: 'caller', capabilities: { commands: ['sums.*'] } },
    `export const initialize = (ctx) => ctx.commands.register('caller.add', () => ctx.commands.run('sums.add', 1, 2));`,
  );
  const { host, attach } = await inspected([sums(), caller], {
    grant: { commands: ['sums.*'] },
    limits: { busyMs: 1000, callMs: 3000 },
  });
  const tools = await attach();
  await tools.breakAt('add.ts', 'const sum');
  const answer = host.commands.with({ timeout: 2500 }).run('caller.add');
  const pause = await tools.paused();
  expect(pause.place).toBe(`${ADD_URL}:2`);
  // Many at once, because an isolate can miss a message while it is paused.
  const values = await Promise.all(Array.from({ length: 200 }, (_, n) => pause.evaluate(`b * ${n}`)));
  expect(values).toEqual(Array.from({ length: 200 }, (_, n) => 2 * n));
  await sleep(4000);
  await pause.step();
  const next = await tools.paused();
  expect(next.place).toBe(`${ADD_URL}:3`);
  expect(await next.evaluate('sum')).toBe(3);
  await next.resume();
  expect(await answer).toBe(3);

  expect((await rejection(host.commands.run('sums.hang'))).message).toContain('limits.callMs');
  expect((await rejection(host.commands.run('sums.spin'))).message).toContain('limits.busyMs');
  // The debugger follows the plugin into its new isolate.
  const again = host.commands.run('sums.add', 2, 2);
  await (await tools.paused()).resume();
  expect(await again).toBe(4);
});

test('a reload keeps the breakpoints, also those in `initialize` and those whose lines have moved', async () => {
  const folder = await sums();
  const { host, attach } = await inspected([folder]);
  const tools = await attach();
  await tools.breakAt('index.ts', 'starting');
  for (const [before, line] of [
    ['', 3],
    ['console.log(1);\nconsole.log(2);\n', 5],
  ]) {
    await writeFiles(folder, { 'src/index.ts': before + INDEX });
    const reloaded = host.reloadPlugin('sums');
    const pause = await tools.paused();
    expect(pause.place).toBe(`plugin:///sums/src/index.ts:${line}`);
    await pause.resume();
    await reloaded;
  }
  expect(tools.pauses).toEqual([]);
  // VS Code would take a number that comes again for the old script.
  const scripts = tools.events.flatMap(({ params }) => (params.sourceMapURL ? params : []));
  for (const key of ['scriptId', 'executionContextId'])
    expect(new Set(scripts.map((script) => script[key])).size).toBe(3);
  const { result } = await tools.send('Debugger.getScriptSource', { scriptId: scripts[2].scriptId });
  expect(result.scriptSource).toContain('console.log(2)');
});

test('a reload waits for a pause to end, and a failed one leaves the debugger in the old version', async () => {
  const folder = await sums();
  const { host, attach } = await inspected([folder]);
  const tools = await attach();
  await tools.breakAt('add.ts', 'const sum');
  const answer = host.commands.run('sums.add', 1, 2);
  const pause = await tools.paused();
  await writeFiles(folder, { 'src/index.ts': `${INDEX}\nthrow new Error('broken');` });
  const reloaded = rejection(host.reloadPlugin('sums'));
  await sleep(1500);
  expect(await pause.evaluate('a')).toBe(1);
  await pause.resume();
  expect(await answer).toBe(3);
  expect((await reloaded).message).toContain('broken');
  await expect.poll(() => tools.events.filter(({ method }) => method.endsWith('Cleared'))).toHaveLength(2);
  await tools.send('Runtime.getIsolateId');
  const later = host.commands.run('sums.add', 5, 5);
  await (await tools.paused()).resume();
  expect(await later).toBe(10);
});

test('a lazy plugin that has gone idle can be attached to, and stops at a breakpoint when it wakes', async () => {
  const { host, attach } = await inspected(
    [sums({ lazy: true, contributes: { commands: [{ id: 'sums.add' }] } })],
    {
      limits: { idleMs: 200 },
    },
  );
  await host.commands.run('sums.add', 1, 1);
  await expect.poll(() => statusOf(host, 'sums')).toBe('loaded');
  const tools = await attach('sums', { breakpoints: [{ file: 'add.ts', text: 'return sum' }] });
  const answer = host.commands.run('sums.add', 2, 3);
  const pause = await tools.paused();
  expect(await pause.evaluate('sum')).toBe(5);
  await pause.resume();
  expect(await answer).toBe(5);
});

test('each tenant has a target and a runner, so ending a paused plugin harms no other', async () => {
  const { host, list, attach } = await inspected([sums()]);
  const tenant = host.createChildHost({ id: 'a/b' });
  await tenant.bootstrap();
  expect((await list()).map(({ id, title }) => [id, title])).toEqual([
    ['sums', 'sums'],
    ['a%2Fb/sums', 'sums (a/b)'],
  ]);
  const tools = await attach('sums (a/b)');
  await tools.breakAt('add.ts', 'const sum');
  const stopped = rejection(tenant.commands.run('sums.add', 1, 2));
  await tools.paused();
  expect(await host.commands.run('sums.add', 1, 2)).toBe(3);
  expect((await host.evaluate('return 1 + 1')).value).toBe(2);
  await tenant.deactivatePlugin('sums', { force: true });
  expect((await stopped).code).toBe('PLUGIN_STOPPED');
  expect(await host.commands.run('sums.add', 2, 2)).toBe(4);
  expect(host.plugins.get('sums').stats.restarts).toBe(0);
  const before = runnersOf().length;
  await host.shutdown();
  expect(before - runnersOf().length).toBeGreaterThanOrEqual(2);
});

test('a plugin goes on when its debugger leaves, and the console evaluates in its context', async () => {
  const { host, attach } = await inspected([sums()]);
  const tools = await attach();
  const evaluated = await tools.send('Runtime.evaluate', { expression: 'navigator.userAgent' });
  expect(evaluated.result.result.value).toBe('Alcove');
  await tools.breakAt('add.ts', 'const sum');
  const answer = host.commands.run('sums.add', 1, 2);
  await tools.paused();
  tools.socket.send('not JSON');
  tools.socket.terminate();
  expect(await answer).toBe(3);
  expect(await host.commands.run('sums.add', 2, 2)).toBe(4);
});

test("a file's own source map is followed through the host's bundling, and brings in no other kind of file", async () => {
  const map = { version: 3, sources: ['add.coffee.ts', 'secret.key'], mappings: 'AAAA;AAIA;ACJA' };
  const folder = await plugin('sums', {
    'index.js': `const { add } = require('./add.js');\nexports.initialize = (ctx) => ctx.commands.register('sums.add', add);`,
    'add.js':
      'exports.add = (a, b) => {\nconst sum = a + b;\nreturn sum; };\n//# sourceMappingURL=add.js.map',
    'add.js.map': map,
    'add.coffee.ts': '\n\n\n\nthe sum',
    'secret.key': 'private',
  });
  const { host, attach } = await inspected([folder]);
  const tools = await attach();
  await tools.breakAt('add.coffee.ts', 'the sum');
  const answer = host.commands.run('sums.add', 1, 2);
  const pause = await tools.paused();
  expect(pause.place).toBe('plugin:///sums/add.coffee.ts:5');
  await pause.resume();
  await answer;
  const maps = tools.events.map(({ params }) => atob(params.sourceMapURL?.split(',')[1] ?? '')).join();
  expect(maps).toContain('secret.key');
  expect(maps).not.toContain('private');
});

test('it serves debuggers, and refuses pages and other names', async () => {
  const { address, list } = await inspected([sums()]);
  const [{ webSocketDebuggerUrl }] = await list();
  const statuses = async (headers) => {
    const [listing] = await once(get(`http://${address}/json/list`, { headers }), 'response');
    listing.resume();
    const socket = new WebSocket(webSocketDebuggerUrl, { headers }).on('error', () => {});
    const upgraded = await new Promise((resolve) =>
      socket
        .on('open', () => resolve(101))
        .on('unexpected-response', (_, { statusCode }) => resolve(statusCode)),
    );
    socket.terminate();
    return [listing.statusCode, upgraded];
  };
  for (const headers of [{}, { host: 'localhost' }, { origin: 'devtools://devtools' }])
    expect(await statuses(headers)).toEqual([200, 101]);
  for (const headers of [
    { origin: 'https://page.test' },
    { origin: `http://${address}` },
    { origin: 'null' },
    { host: 'page.test' },
    { host: 'localhost.page.test:9229' },
  ])
    expect(await statuses(headers)).toEqual([403, 403]);
  expect(address).toMatch(/^127\.0\.0\.1:/);
});

test('without `inspect` a `debugger` statement does nothing, and a wrong `inspect` is refused', async () => {
  const folder = plugin(
    'plain',
    `export const initialize = (ctx) => ctx.commands.register('plain.run', () => { debugger; return 1; });`,
  );
  expect(await (await start([folder])).commands.run('plain.run')).toBe(1);
  for (const inspect of [true, 9229, { port: '9229' }, { port: 70_000 }])
    expect(() => nodeSandbox({ inspect })).toThrow('`port` from 0 to 65535');
  expect(() => nodeSandbox({ inspect: { port: 0, host: '0.0.0.0' } })).toThrow('has no option "host"');
});

test('a port that is in use fails the start, and says so', async () => {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address();
  const { errors } = await attempt([sums()], { sandboxes: [nodeSandbox({ inspect: { port } })] });
  expect(errors.sums.message).toContain(`port ${port}: it is in use`);
});
