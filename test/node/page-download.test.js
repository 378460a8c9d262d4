// What a page downloads of Alcove, and that it runs whatever an application's bundler has done to it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build as vite } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { measureDownload } from '../../bench/browser/download.js';
import { hostFiles, pluginFiles, serveSite } from '../../bench/browser/site.js';
import { drive } from '../harness/driver.js';
import { ROOT } from '../harness/node.js';

let page;
beforeAll(async () => {
  page = await drive('chromium');
});
afterAll(() => page.close());

test('a page downloads two files of at most 100 KB gzipped, to run a plugin in a worker', async () => {
  const { files, kilobytes } = await measureDownload(page);
  expect(files).toBe(2);
  expect(kilobytes).toBeLessThanOrEqual(100);
});

async function withVite({ output, ...options } = {}) {
  const built = await vite({
    root: ROOT,
    configFile: false,
    logLevel: 'error',
    build: {
      write: false,
      rolldownOptions: {
        input: join(ROOT, 'dist/browser/index.js'),
        preserveEntrySignatures: 'exports-only',
        output: { entryFileNames: 'host.js', chunkFileNames: 'host-[hash].js', ...output },
      },
      ...options,
    },
  });
  return Object.fromEntries(built.output.map(({ fileName, code }) => [`/${fileName}`, code]));
}

const STRICT =
  "default-src 'none'; script-src 'self'; connect-src 'self'; frame-src 'self'; require-trusted-types-for 'script'";

const PAGE = `import { Host } from '/host.js';
  const lines = [];
  addEventListener('securitypolicyviolation', ({ violatedDirective }) => lines.push(violatedDirective));
  const host = new Host({ onError: 'throw', sandboxUrl: '/sandbox.html' });
  host.logs.subscribe(({ message }) => lines.push(message));
  window.outcome = host
    .loadPlugins(['/plugin/'])
    .then(() => host.bootstrapAllAtRoot())
    .then(async () => ({ sum: await host.commands.run('work.callBack', (n) => n + 1), lines }));`;

test.each([
  ['esbuild', 'once', () => hostFiles()],
  ['esbuild without minifying', 'once', () => hostFiles({ minify: false })],
  ['esbuild without splitting', 'once', () => hostFiles({ splitting: false })],
  ['Vite', 'once', () => withVite()],
  ['Vite without minifying', 'once', () => withVite({ minify: false })],
  ['Vite with `keepNames`', 'once', () => withVite({ output: { keepNames: true } })],
  ['esbuild with `keepNames`', 'twice', () => hostFiles({ keepNames: true })],
  ['esbuild for ES2020', 'twice', () => hostFiles({ target: 'es2020' })],
  ['esbuild for zone.js', 'twice', () => hostFiles({ supported: { 'async-await': false } })],
  ['esbuild with a global replaced', 'twice', () => hostFiles({ define: { WeakRef: 'window.WeakRef' } })],
  ['Vite for ES2020', 'twice', () => withVite({ target: 'es2020' })],
])(
  'bundled by %s, a plugin runs under a strict policy, and the code that page and guest share comes %s',
  async (_bundler, times, bundle) => {
    const files = {
      '/': '<!doctype html><script type="module" src="/page.js"></script>',
      '/page.js': PAGE,
      '/sandbox.html': readFileSync(join(ROOT, 'dist/sandbox.html')),
      ...(await bundle()),
      ...(await pluginFiles()),
    };
    using site = await serveSite(files, { 'content-security-policy': STRICT });
    await page.goto(site.origin);
    expect(await page.evaluate(() => window.outcome)).toEqual({
      sum: 2,
      lines: times === 'once' ? [] : [expect.stringContaining('downloads a second copy')],
    });
  },
);
