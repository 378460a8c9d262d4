// `alcove dev --inspect`, in each sandbox.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { attachDebugger } from '../harness/debugger.js';
import { drive } from '../harness/driver.js';
import { plugin, sleep, writeFiles } from '../harness/index.js';
import { listening } from '../harness/listening.js';

const INDEX = `export function initialize(ctx: any): void {
  ctx.commands.register('read', async () => {
    const text: string = await ctx.resolve('notes').read();
    return text;
  });
}`;
const standIn = (text) => `export default { notes: { read: () => '${text}' } };`;

let page;
beforeAll(async () => {
  page = await drive('chromium');
});
afterAll(() => page.close());

const shown = (id) => expect.poll(() => page.evaluate((id) => document.getElementById(id).textContent, id));

test.each(['isolate', 'worker', 'iframe'])(
  'in the %s, a breakpoint outlasts the limits, a save and new stand-ins',
  async (sandbox) => {
    const folder = await plugin(
      { name: 'p', entry: 'src/index.ts', timeout: 3000, capabilities: { services: ['notes'] } },
      { 'src/index.ts': INDEX, 'test/services.ts': standIn('one') },
    );
    const flags = ['--sandbox', sandbox, '--services', 'test/services.ts', '--inspect-port', '0'];
    const server = await listening(['dev', ...flags], folder);
    const tools = await (sandbox === 'isolate'
      ? attachDebugger(/at (ws:\S+)/.exec(server.output())[1])
      : attachDebugger(page.debuggerUrl, { browser: true }));
    await page.goto(server.url);
    const started = (count) =>
      expect.poll(server.output).toMatch(new RegExp(`(is up to date[^]*){${count}}`));
    const run = async () => {
      await shown('command').toContain('read');
      await page.evaluate(() =>
        [...document.querySelectorAll('button')].find((button) => button.textContent === 'Run').click(),
      );
      return tools.paused();
    };
    await started(1);
    await tools.breakAt('src/index.ts', 'return text');
    const first = await run();
    expect(first.place).toBe('plugin:///p/src/index.ts:4');
    // It waits for the pause to end.
    await writeFiles(folder, { 'src/index.ts': `console.log('moved');\n${INDEX}` });
    // Past the manifest's `timeout`, and the default `busyMs`.
    await sleep(6500);
    await first.resume();
    await shown('result').toBe('"one"');

    await started(2);
    await writeFiles(folder, { 'test/services.ts': standIn('two') });
    await started(3);
    await tools.knows('moved');
    const second = await run();
    expect([second.place, await second.evaluate('text')]).toEqual(['plugin:///p/src/index.ts:5', 'two']);
    // This save waits for the pause, and a signal ends the command all the same.
    await writeFiles(folder, { 'src/index.ts': INDEX });
    await sleep(1000);
    expect(await server.stop()).toBe(0);
    await page.goto('about:blank');
  },
);
