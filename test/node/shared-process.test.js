// Chromium runs all of a page's sandboxed frames in one process, and these tests take it down.
import { once } from 'node:events';
import { launch } from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { hits, origins, serve, uniqueId } from '../harness/index.js';

/** Runs in the page. Has `bad` run `harm` until it stays failed, beside a neighbour in its host and one in another. */
async function inPage(dom, harm) {
  const { Host } = await import('/dist/browser/index.js');
  const plugin = (name, dom, code) => ({
    files: {
      'plugin.json': JSON.stringify({ name, version: '1.0.0', entry: 'index.js', capabilities: { dom } }),
      'index.js': `export const initialize = (ctx) => ctx.commands.register('${name}.run', () => { ${code} });`,
    },
  });
  const crashes = { bad: [], near: [], far: [] };
  const startHost = async (...plugins) => {
    const limits = { busyMs: 1500, restarts: 0 };
    const host = new Host({ grant: { dom: true }, limits, logLevel: 'silent', onError: 'throw' });
    host.hooks.on('plugin:crashed', ({ plugin, error }) => {
      crashes[plugin].push(`${error.code} ${error.message}`);
    });
    await host.loadPlugins(plugins);
    await host.bootstrapAllAtRoot();
    return host;
  };
  const other = await startHost(plugin('far', false, 'return "far"'));
  const host = await startHost(plugin('near', dom, 'return "near"'), plugin('bad', dom, harm));
  const greet = () =>
    Promise.all([host.commands.run('near.run'), other.commands.run('far.run')]).catch(String);
  // With `restarts` at 0, a neighbour that has been blamed once does not answer.
  while (host.plugins.get('bad').status !== 'failed') {
    await greet();
    const before = crashes.bad.length;
    host.commands.run('bad.run').catch(() => {});
    while (crashes.bad.length === before) await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return { crashes, answers: await greet() };
}

async function harmFrom(dom, harm) {
  const id = uniqueId();
  const report = `(outcome) => fetch('/echo?id=${id}', { headers: { outcome: JSON.stringify(outcome) } })`;
  // Vitest rewrites `import` in this file's functions.
  const code = String(inPage).replace(/__v\w+__/, 'import');
  const script = `(${code})(${dom}, ${JSON.stringify(harm)}).catch(String).then(${report})`;
  await serve(`/${id}/index.html`, `<!doctype html><script type="module">${script}</script>`);
  const browser = await launch({
    executablePath: await findTool('chromium'),
    args: [
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      '--enable-features=IsolateSandboxedIframes',
      '--js-flags=--max-old-space-size=100',
    ],
  });
  const child = browser.process();
  onTestFinished(async () => {
    process.kill(-child.pid, 'SIGKILL');
    await once(child, 'exit');
  });
  await (await browser.newPage()).goto(`${origins.plugins}/${id}/index.html`);
  // A debugger that is attached changes when a process ends.
  await browser.disconnect();
  await expect.poll(() => hits(id), { timeout: 55_000, interval: 200 }).toHaveLength(1);
  return JSON.parse((await hits(id))[0].headers.outcome);
}

/** Every crash is free but the last one of `bad`, and the neighbours answer afterwards. */
function expectOnlyBadPays({ crashes, answers }, verdict) {
  expect(answers).toEqual(['near', 'far']);
  expect(crashes.bad.at(-1)).toMatch(verdict);
  for (const free of [crashes.bad.slice(0, -1), crashes.near, crashes.far])
    expect([...new Set(free.map((text) => text.replace(/"\w+"/, 'it')))]).toEqual([
      expect.stringMatching(/^PLUGIN_CRASHED .*does not count against `limits.restarts`/),
    ]);
}

test("a worker's leak costs its neighbours no restart, and it alone stays down", async () => {
  const leak = 'const kept = []; setInterval(() => kept.push(new Array(1e6).fill(0.5)), 50);';
  expectOnlyBadPays(await harmFrom(false, leak), /^PLUGIN_CRASHED .*this plugin used up its memory/);
});

test("a document's loop costs its neighbours no restart, and it alone stays down", async () => {
  // The listener has Chromium keep the frozen process for a while after its frames have gone.
  const loop = 'onpagehide = () => {}; for (;;);';
  expectOnlyBadPays(await harmFrom(true, loop), /^TIMEOUT "bad" ran for `limits.busyMs`/);
});
