// `workerSandbox({ inspect })` and `iframeSandbox({ inspect })`, through Chromium's DevTools protocol.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { bundled, serveSite } from '../../bench/browser/site.js';
import { attachDebugger } from '../harness/debugger.js';
import { drive } from '../harness/driver.js';
import { newFolder, plugin, sleep } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const INDEX = `export function initialize(ctx: any): void {
  ctx.commands.register('sums.add', (a: number, b: number) => {
    const sum: number = a + b;
    return sum;
  });
  ctx.commands.register('sums.stop', () => { debugger; });
  ctx.commands.register('sums.hang', () => new Promise(() => {}));
}`;

let page;
let hostFiles;
beforeAll(async () => {
  const entryPoints = ['index', 'worker', 'iframe'].map((name) => `dist/browser/${name}.js`);
  [page, hostFiles] = await Promise.all([
    drive('chromium'),
    bundled({ entryPoints, format: 'esm', splitting: true }),
  ]);
});
afterAll(() => page.close());

async function built(source) {
  const out = join(newFolder(), 'out');
  const folder = await plugin({ name: 'sums', entry: 'src/index.ts' }, { 'src/index.ts': source });
  expect((await alcove(['build', folder, '--out', out])).code).toBe(0);
  const paths = ['plugin.json', 'src/index.js', 'src/index.js.map'];
  return Object.fromEntries(paths.map((path) => [`/sums/${path}`, readFileSync(join(out, path))]));
}

// As text, because the test runner would rewrite the `import()`.
const startHost = (sandbox, inspect) =>
  page.evaluate(`Promise.all([import('/index.js'), import('/${sandbox}.js')]).then(async ([{ Host }, { ${sandbox}Sandbox: sandbox }]) => {
    const limits = { busyMs: 1000, callMs: 3000 };
    window.host = new Host({ onError: 'throw', limits, sandboxes: [sandbox({ inspect: ${inspect} })] });
    await host.loadPlugins(['/sums/']);
    await host.bootstrapAllAtRoot();
  })`);

const run = (...args) =>
  page.evaluate((...args) => host.commands.run(...args).catch((error) => error.message), ...args);

test.each(['worker', 'iframe'])(
  'in the %s, a pause suspends every deadline, and a reload keeps the breakpoint',
  async (sandbox) => {
    const files = { '/': '<!doctype html>', ...hostFiles, ...(await built(INDEX)) };
    using site = await serveSite(files);
    await page.goto(site.origin);
    const tools = await attachDebugger(page.debuggerUrl, { browser: true });
    await startHost(sandbox, true);
    await tools.breakAt('index.ts', 'return sum');
    const answer = run('sums.add', 1, 2);
    const pause = await tools.paused();
    expect(pause.place).toBe(`${site.origin}/sums/src/index.ts:4`);
    await sleep(4000);
    expect(await pause.evaluate('sum')).toBe(3);
    await pause.resume();
    expect(await answer).toBe(3);
    expect(await run('sums.hang')).toContain('limits.callMs');

    Object.assign(files, await built(`console.log('moved');\n${INDEX}`));
    await page.evaluate(() => host.reloadPlugin('sums').then(() => {}));
    await tools.knows('moved');
    const later = run('sums.add', 2, 2);
    const next = await tools.paused();
    expect(next.place).toBe(`${site.origin}/sums/src/index.ts:5`);
    await next.resume();
    expect(await later).toBe(4);
    expect(await page.evaluate(() => host.plugins.get('sums').stats.restarts)).toBe(0);
  },
);

test('a pause in top-level code, as soon as the sandbox has started, suspends the deadlines too', async () => {
  using site = await serveSite({
    '/': '<!doctype html>',
    ...hostFiles,
    ...(await built(`debugger;\n${INDEX}`)),
  });
  await page.goto(site.origin);
  const tools = await attachDebugger(page.debuggerUrl, { browser: true });
  const started = startHost('iframe', true);
  const pause = await tools.paused();
  await sleep(4000);
  await pause.resume();
  await started;
  expect(await run('sums.add', 1, 2)).toBe(3);
});

test('without `inspect`, a pause is a plugin that does not yield', async () => {
  using site = await serveSite({ '/': '<!doctype html>', ...hostFiles, ...(await built(INDEX)) });
  await page.goto(site.origin);
  const tools = await attachDebugger(page.debuggerUrl, { browser: true });
  await startHost('worker', false);
  const answer = run('sums.stop');
  await tools.paused();
  expect(await answer).toMatch(/limits\.(busy|call)Ms/);
});
