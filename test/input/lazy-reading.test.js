// The code that reads only some plugins, on a page that cannot download it.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { hostFiles, serveSite } from '../../bench/browser/site.js';
import { browser } from '../harness/driven-page.js';
import { drive } from '../harness/driver.js';
import { ROOT } from '../harness/node.js';

let page;
let bundle;
beforeAll(async () => {
  const contents = "export { Host } from 'alcove'; export { installsOf } from 'alcove/installs';";
  const options = { entryPoints: undefined, stdin: { contents, resolveDir: ROOT }, entryNames: 'host' };
  [page, bundle] = await Promise.all([drive(browser), hostFiles(options)]);
});
afterAll(() => page.close());

const PAGE = `<!doctype html><script type="module">
  import { Host, installsOf } from '/host.js';
  const host = new Host({ onError: 'throw', logLevel: 'silent', grant: (manifest) => manifest.capabilities });
  const run = () => host.commands.run('own.run');
  const start = (source = '/plugin/') => host.loadPlugins([source]).then(() => host.bootstrapAllAtRoot());
  Object.assign(window, { host, installsOf, run, start });
</script>`;

const ENTRY = "export function initialize({ commands }) { commands.register('own.run', () => 1); }";

const filesOf = (fields, entry = ENTRY) => ({
  'plugin.json': JSON.stringify({ name: 'own', version: '1.0.0', entry: 'index.js', ...fields }),
  'index.js': entry,
});

/** A plain ES module that has an `import()`, and a manifest with all that most manifests lack. */
const UNCOMMON = filesOf(
  { id: 'own', entry: '.\\index.js', engines: { host: '^1' }, contributes: { menus: [] } },
  `${ENTRY} export const later = () => import('./later.js');`,
);

async function visit(site) {
  await page.goto(site.origin);
  await expect.poll(() => page.evaluate(() => 'start' in window)).toBe(true);
}

async function open(plugin) {
  const served = Object.entries(plugin).map(([name, content]) => [`/plugin/${name}`, content]);
  const site = await serveSite({ '/': PAGE, ...bundle, ...Object.fromEntries(served) });
  await visit(site);
  return site;
}

const ALCOVES_FILES = (path) => path.startsWith('/host');
const MANIFESTS = "version ranges and other loaders' manifests";

test.each([
  ['CommonJS', 'CommonJS', filesOf({}, ENTRY.replace('export', 'exports.initialize ='))],
  ['a range', MANIFESTS, filesOf({ engines: { host: '^1' } })],
  ["another loader's field", MANIFESTS, filesOf({ id: 'own' })],
  ['a backslash in a path', MANIFESTS, filesOf({ entry: '.\\index.js' })],
  ['an unknown contribution', MANIFESTS, filesOf({ contributes: { menus: [] } })],
])(
  'a plugin with %s fails to load offline, and loads once the page is online',
  async (_what, purpose, files) => {
    using site = await open(files);
    const attempt = () =>
      page.evaluate(() => start().then(run, ({ code, message }) => `${code}: ${message}`));
    site.fails = ALCOVES_FILES;
    expect(await attempt()).toContain(`LOAD_FAILED: Alcove could not load its own code for ${purpose}: `);
    site.fails = () => false;
    expect(await attempt()).toBe(1);
  },
);

test('a plugin that is loaded can import CommonJS offline', async () => {
  const entry = ENTRY.replace('() => 1', "async () => (await import('./late.cjs')).default.answer");
  using site = await open({ ...filesOf({}, entry), 'late.cjs': 'exports.answer = 42;' });
  await page.evaluate(() => start());
  site.fails = ALCOVES_FILES;
  expect(await page.evaluate(() => run())).toBe(42);
});

test('a page that has loaded one plugin from files loads another offline', async () => {
  using site = await open({});
  await page.evaluate((files) => start({ files }).then(() => host.unloadPlugin('own')), filesOf());
  site.fails = ALCOVES_FILES;
  expect(await page.evaluate((files) => start({ files }).then(run), UNCOMMON)).toBe(1);
});

test('a page that has opened its storage restores and rolls back an install offline', async () => {
  using site = await open(UNCOMMON);
  await page.evaluate(
    async (files) => {
      const installs = installsOf(host);
      await installs.install('/plugin/');
      await installs.install({ files });
      await host.shutdown();
    },
    filesOf({ version: '2.0.0', engines: { host: '^1' } }, ENTRY.replace('1', '2')),
  );
  await visit(site);
  await page.evaluate(() => host.storage('own').get('n'));
  site.fails = ALCOVES_FILES;
  expect(await page.evaluate(() => installsOf(host).restore().then(run))).toBe(2);
  expect(await page.evaluate(() => installsOf(host).rollback('own').then(run))).toBe(1);
});
