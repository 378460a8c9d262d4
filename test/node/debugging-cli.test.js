// `--inspect` on `run` and `serve`, and `--cpu-prof`.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attachDebugger } from '../harness/debugger.js';
import { newFolder, plugin } from '../harness/index.js';
import { listening } from '../harness/listening.js';
import { ROOT } from '../harness/node.js';
import { alcove, launch } from '../harness/processes.js';

const WORK = `export function countPrimes(ms: number): number {
  let found = 0;
  for (let n = 2, end = Date.now() + ms; Date.now() < end; n++) {
    let prime = true;
    for (let d = 2; d < n; d++) if (n % d === 0) prime = false;
    if (prime) found++;
  }
  return found;
}`;
const INDEX = `import { countPrimes } from './work.ts';
const greeting: string = ['hel', 'lo'].join('');
export function initialize(ctx: any): void {
  ctx.commands.register('work.greet', () => greeting);
  ctx.commands.register('work.count', async (ms: number) => {
    // Many short tasks, between which an isolate could move to another thread.
    for (let round = 0; round < ms / 2; round++) await Promise.all([ctx.commands.run('work.round', 2), ctx.commands.has('x')]);
  });
  ctx.commands.register('work.round', countPrimes);
  ctx.routes.register('GET /', () => {
    return new Response(greeting);
  });
}`;

const work = () =>
  plugin(
    { name: 'work', entry: 'src/index.ts', contributes: { routes: ['GET /'] } },
    { 'src/index.ts': INDEX, 'src/work.ts': WORK },
  );

const addressIn = (output) => /Debug "work" at (ws:\S+)/.exec(output)?.[1];

test('`run --inspect` waits for a debugger, which can stop in top-level code', async () => {
  const args = ['run', '--inspect', await work(), 'work.greet', '--inspect-port', '0', '--allow-all'];
  const child = launch(process.execPath, [join(ROOT, 'dist/node/cli.js'), ...args]);
  const printed = { stdout: '', stderr: '' };
  for (const name of Object.keys(printed)) child[name].on('data', (text) => (printed[name] += text));
  const closed = once(child, 'close');
  await expect.poll(() => printed.stderr).toContain('Waiting for a debugger');
  const tools = await attachDebugger(addressIn(printed.stderr), {
    breakpoints: [{ file: 'index.ts', text: 'const greeting' }],
  });
  const pause = await tools.paused();
  expect(pause.place).toBe('plugin:///work/src/index.ts:2');
  await pause.resume();
  expect((await closed)[0]).toBe(0);
  expect(printed.stdout).toBe('hello\n');
});

test('`serve --inspect` stops in a route, and ends on a signal even then', async () => {
  const folder = await work();
  const server = await listening(['serve', folder, '--inspect-port', '0'], folder);
  const tools = await attachDebugger(addressIn(server.output()));
  await tools.breakAt('index.ts', 'new Response');
  const answered = fetch(server.url);
  await (await tools.paused()).resume();
  expect(await (await answered).text()).toBe('hello');
  fetch(server.url).catch(() => {});
  await tools.paused();
  expect(await server.stop()).toBe(0);
});

/** The function with the most samples, and the line in it that has the most. */
function hottestOf(file) {
  const { nodes, samples, timeDeltas, startTime } = JSON.parse(readFileSync(file, 'utf8'));
  expect(startTime).toBeGreaterThan(0);
  expect(timeDeltas).toHaveLength(samples.length);
  expect(nodes.flatMap(({ children }) => children).sort()).toEqual(
    nodes
      .slice(1)
      .map(({ id }) => id)
      .sort(),
  );
  const own = nodes.filter(({ callFrame }) => callFrame.url.startsWith('plugin:'));
  const count = ({ id }) => samples.filter((sample) => sample === id).length;
  const [{ callFrame, positionTicks }] = own.sort((a, b) => count(b) - count(a));
  expect(nodes.map((node) => node.callFrame.functionName)).toContain('(idle)');
  return { ...callFrame, line: positionTicks.sort((a, b) => b.ticks - a.ticks)[0].line };
}

const COUNT_PRIMES = { functionName: 'countPrimes', url: 'plugin:///work/src/work.ts', lineNumber: 0 };

test("`--cpu-prof` has the sources' names and lines, also for minified code and beside another plugin", async () => {
  const [folder, out] = [await work(), newFolder()];
  const file = join(out, 'work.cpuprofile');
  expect((await alcove(['run', folder, 'work.count', '500', '--allow-all', '--cpu-prof', file])).code).toBe(
    0,
  );
  expect(hottestOf(file)).toMatchObject({ ...COUNT_PRIMES, line: 5 });

  for (const [name, source] of [
    ['work', folder],
    ['other', await plugin('other', 'export function initialize() {}')],
  ])
    expect((await alcove(['build', source, '--minify', '--out', join(out, name)])).code).toBe(0);
  expect((await alcove(['run', out, 'work.count', '500', '--allow-all', '--cpu-prof', file])).code).toBe(0);
  expect(hottestOf(file)).toMatchObject(COUNT_PRIMES);
});

test('`--cpu-prof` shows where a plugin was when `busyMs` ended it, and refuses a path that it cannot write', async () => {
  const [folder, out] = [await work(), newFolder()];
  const run = (file) =>
    alcove(['run', folder, 'work.round', '1e9', '--allow-all', '--cpu-prof', join(out, file)]);
  expect(await run('absent/p')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cannot be written'),
  });
  expect(await run('p')).toMatchObject({ code: 1, stderr: expect.stringContaining('limits.busyMs') });
  expect(hottestOf(join(out, 'p'))).toMatchObject(COUNT_PRIMES);
});
