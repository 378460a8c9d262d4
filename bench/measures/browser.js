import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { chromium } from 'playwright';
import { findTool } from '../../scripts/tools.js';
import { report } from '../report.js';
import { median } from '../rounds.js';

const options = {
  bundle: true,
  minify: true,
  write: false,
  outdir: 'out',
  entryNames: '[name]',
  logLevel: 'error',
};
const builds = await Promise.all([
  build({ ...options, entryPoints: ['bench/browser/page.js'], format: 'esm', splitting: true }),
  build({ ...options, entryPoints: ['bench/peers/comlink-worker.js', 'bench/peers/penpal-worker.js'] }),
  build({
    ...options,
    entryPoints: { host: 'dist/browser/index.js' },
    format: 'esm',
    splitting: true,
    chunkNames: 'host-[hash]',
  }),
]);
const files = new Map(
  builds.flatMap(({ outputFiles }) => outputFiles.map(({ path, text }) => [`/${basename(path)}`, text])),
);
files.set('/', '<!doctype html><script type="module" src="page.js"></script>');
files.set('/size', '<!doctype html>');
// Like the peers' workers, the plugin comes as one file.
files.set(
  '/plugin/index.js',
  (await build({ ...options, entryPoints: ['bench/plugin/index.js'], format: 'esm' })).outputFiles[0].text,
);
files.set('/plugin/plugin.json', readFileSync('bench/plugin/plugin.json'));

const requested = new Set();
await using server = createServer(({ url }, response) => {
  requested.add(url);
  response
    .writeHead(files.has(url) ? 200 : 404, {
      'content-type': url.includes('.js') ? 'text/javascript' : 'text/html',
    })
    .end(files.get(url));
});
await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
await using browser = await chromium.launch({
  executablePath: await findTool('chromium'),
  args: ['--disable-background-networking'],
});
const page = await browser.newPage();
const origin = `http://127.0.0.1:${server.address().port}`;

await page.goto(origin);
const { single, many } = await page.evaluate('calls()');
const faster = ({ comlink, penpal }) =>
  median(comlink) < median(penpal)
    ? { peer: 'comlink on a plain Worker', theirs: comlink }
    : { peer: 'penpal on a plain Worker', theirs: penpal };
report({
  measure: 'Chromium: one call at a time',
  unit: 'µs',
  ours: single.ours,
  ...faster(single),
  atMost: 1.2,
});
report({
  measure: 'Chromium: 1,000 calls in flight',
  unit: 'µs',
  ours: many.ours,
  ...faster(many),
  atMost: 1 / 3,
});

const CONFINED = 'comlink on a Worker in a sandboxed frame';
report({
  measure: 'Chromium: one call at a time',
  unit: 'µs',
  ours: single.ours,
  theirs: single.confined,
  peer: CONFINED,
});

const { warm, cold, theirs, confined } = await page.evaluate('loads()');
const load = { unit: 'ms', theirs, peer: 'comlink on a plain Worker' };
report({ measure: 'Chromium: load to first answer, warmed ahead', ours: warm, ...load, atMost: 1 });
report({ measure: 'Chromium: load to first answer, not warmed', ours: cold, ...load, atMost: 3 });
report({
  measure: 'Chromium: load to first answer, not warmed',
  unit: 'ms',
  ours: cold,
  theirs: confined,
  peer: CONFINED,
});

await page.goto(`${origin}/size`);
await page.evaluate(async () => {
  const host = new (await import('/host.js')).Host({ onError: 'throw' });
  await host.loadPlugins(['/plugin/']);
  await host.bootstrapAllAtRoot();
  await host.commands.run('work.add', 1, 1);
});
const downloaded = [...requested]
  .filter((url) => url.startsWith('/host'))
  .reduce((sum, url) => sum + gzipSync(files.get(url), { level: 9 }).length, 0);
report({
  measure: "A page's download, to run a plugin in a worker",
  unit: 'KB gzipped',
  ours: [downloaded / 1024],
  atMost: 70,
});
