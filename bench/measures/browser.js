import { chromium } from 'playwright';
import { findTool } from '../../scripts/tools.js';
import { measureDownload } from '../browser/download.js';
import { bundled, pluginFiles, serveSite } from '../browser/site.js';
import { report } from '../report.js';
import { median } from '../rounds.js';

using site = await serveSite({
  '/': '<!doctype html><script type="module" src="page.js"></script>',
  ...(await bundled({ entryPoints: ['bench/browser/page.js'], format: 'esm', splitting: true })),
  ...(await bundled({ entryPoints: ['bench/peers/comlink-worker.js', 'bench/peers/penpal-worker.js'] })),
  ...(await pluginFiles()),
});
await using browser = await chromium.launch({
  executablePath: await findTool('chromium'),
  args: ['--disable-background-networking'],
});
const page = await browser.newPage();

await page.goto(site.origin);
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

report({
  measure: "A page's download, to run a plugin in a worker",
  unit: 'KB gzipped',
  ours: [(await measureDownload(page)).kilobytes],
  atMost: 100,
});
