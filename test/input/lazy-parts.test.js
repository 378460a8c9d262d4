// A page whose connection comes and goes, while Alcove still has some of its own code to download.
import { zipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { hostFiles, serveSite } from '../../bench/browser/site.js';
import { browser } from '../harness/driven-page.js';
import { drive } from '../harness/driver.js';
import { ROOT } from '../harness/node.js';

let page;
let bundle;
beforeAll(async () => {
  [page, bundle] = await Promise.all([drive(browser), hostFiles()]);
});
afterAll(() => page.close());

const PAGE = `<!doctype html><script type="module">
  import { Host, memoryStorage } from '/host.js';
  window.memoryStorage = memoryStorage;
  window.host = new Host({ onError: 'throw', logLevel: 'silent', grant: (manifest) => manifest.capabilities });
  window.start = (source = '/plugin/') => host.loadPlugins([source]).then(() => host.bootstrapAllAtRoot());
</script>`;

const manifestWith = (fields) =>
  JSON.stringify({ name: 'own', version: '1.0.0', entry: 'index.js', ...fields });
const RUNS_CODE = `export function initialize(ctx) {
  ctx.commands.register('own.run', (code) => [].map.constructor('ctx', 'return ' + code)(ctx));
}`;

/** `attempt` runs code in the page, and gives its value or its error. Offline, only Alcove's own files fail. */
async function open(plugin = {}, files = bundle) {
  const own = { 'plugin.json': manifestWith(), 'index.js': RUNS_CODE, ...plugin };
  const served = Object.entries(own).map(([name, content]) => [`/plugin/${name}`, content]);
  const site = await serveSite({ '/': PAGE, ...files, ...Object.fromEntries(served) });
  await page.goto(site.origin);
  await expect.poll(() => page.evaluate(() => 'start' in window)).toBe(true);
  return Object.assign(site, {
    setOffline(offline) {
      site.fails = (path) => offline && path.startsWith('/host');
    },
    attempt: (code) =>
      page.evaluate(
        (text) =>
          new Function(`return (async () => (${text}))()`)().then(
            (value) => ({ value: value ?? null }),
            ({ name, code, message }) => ({ failed: `${code ?? name}: ${message}` }),
          ),
        code,
      ),
  });
}

const run = (code) => `host.commands.run('own.run', ${JSON.stringify(code)})`;
const STARTS = `start().then(() => ${run('1')})`;
const SCHEDULED = { commands: ['own.run'], schedules: [{ command: 'own.run', cron: '0 0 1 1 *' }] };
const ARCHIVE = zipSync({ 'plugin.json': Buffer.from(manifestWith()), 'index.js': Buffer.from(RUNS_CODE) });
const FILES = JSON.stringify({ files: { 'plugin.json': manifestWith(), 'index.js': RUNS_CODE } });

test.each([
  { purpose: 'snippets', code: "host.evaluate('return 1').then(({ value }) => value)" },
  { purpose: 'storage', code: "host.storage('own').update('n', (n = 0) => n + 1)" },
  { purpose: '`memoryStorage`', code: "(window.kept ??= memoryStorage()).keys('[]').then(() => 1)" },
  {
    purpose: 'tenants',
    before: 'start()',
    code: '(window.tenant ??= host.createChildHost()).bootstrap().then(({ ok }) => ok.length)',
  },
  {
    purpose: '`contracts`',
    before: `(window.checked = new host.constructor({ contracts: { commands: { one: {} } } })).commands.register('one', () => 1) && 0`,
    code: "checked.commands.run('one')",
  },
  { purpose: 'reloads', before: 'start()', code: `host.reloadPlugin('own').then(() => ${run('1')})` },
  {
    purpose: 'archives',
    plugin: { 'own.zip': ARCHIVE },
    code: `start('/plugin/own.zip').then(() => ${run('1')})`,
  },
  { purpose: 'plugins that are given as files', code: `start(${FILES}).then(() => ${run('1')})` },
  { purpose: 'JSON with comments or mistakes', plugin: { 'plugin.json': `// A comment\n${manifestWith()}` } },
  { purpose: 'schedules', plugin: { 'plugin.json': manifestWith({ contributes: SCHEDULED }) } },
  { purpose: 'routes', plugin: { 'plugin.json': manifestWith({ capabilities: { routes: ['/own'] } }) } },
  { purpose: 'views', plugin: { 'plugin.json': manifestWith({ capabilities: { views: ['Side'] } }) } },
  {
    purpose: 'modules that import each other',
    plugin: { 'index.js': `import './index.js'; ${RUNS_CODE}` },
    before: "host.loadPlugins(['/plugin/'])",
    code: `host.activatePlugin('own').then(() => ${run('1')})`,
  },
  { purpose: "Node's modules", plugin: { 'index.js': `import 'node:zlib'; ${RUNS_CODE}` } },
  {
    purpose: '`Buffer`',
    plugin: { 'index.js': `Buffer.alloc(1); ${RUNS_CODE}` },
    before: "host.loadPlugins(['/plugin/'])",
    code: `host.activatePlugin('own').then(() => ${run('1')})`,
  },
  {
    purpose: '`fetch`',
    failure: 'TypeError',
    before: `start({ name: 'own', version: '1.0.0', entry: '/plugin/index.js', capabilities: { network: [location.origin] } })`,
    code: `host.commands.run('own.run', 'fetch("' + location.origin + '").then(({ ok }) => +ok)')`,
  },
])(
  'without its code for $purpose an operation fails and says why, and works once the page is online',
  async ({ purpose, plugin, before = '0', code = STARTS, failure = 'LOAD_FAILED' }) => {
    using site = await open(plugin);
    expect(await site.attempt(before)).toHaveProperty('value');
    site.setOffline(true);
    for (const { failed } of [await site.attempt(code), await site.attempt(code)]) {
      expect(failed).toContain(`${failure}: `);
      expect(failed).toContain(`Alcove could not load its own code for ${purpose}: `);
      expect(failed).toContain('Try again when the page is online.');
      expect(failed).not.toContain(site.origin);
    }
    site.setOffline(false);
    expect(await site.attempt(code)).toEqual({ value: 1 });
  },
);

test('if only a file that a part imports has failed, the next try works or says that the browser remembers', async () => {
  using site = await open({ 'plugin.json': manifestWith({ contributes: SCHEDULED }) });
  site.fails = (path) => bundle[path]?.includes('CronPattern');
  expect((await site.attempt(STARTS)).failed).toContain('could not load its own code for schedules');
  site.setOffline(false);
  const remembered = {
    failed: expect.stringContaining('This browser remembers the failure, so reload the page.'),
  };
  expect(await site.attempt(STARTS)).toBeOneOf([
    { value: 1 },
    ...(browser === 'firefox' ? [remembered] : []),
  ]);
});

test('a view that could not be mounted is drawn by its next update', async () => {
  using site = await open();
  site.setOffline(true);
  await site.attempt(`(
    host.views.register('Side', ({ text }) => ({ type: 'text', text })),
    window.drawn = [],
    window.mounted = host.views.list('Side')[0].mount({ text: 'first' }, ({ tree, error }) => drawn.push(tree ?? error.message)),
    0
  )`);
  const drawn = () => page.evaluate(() => window.drawn);
  await expect.poll(drawn).toEqual([expect.stringContaining('could not load its own code for views')]);
  site.setOffline(false);
  await site.attempt("mounted.update({ text: 'second' })");
  await expect.poll(drawn).toMatchObject([expect.any(String), { text: 'second' }]);
});

test("a sandbox starts on the second try, if the guest's code could not be downloaded for the first", async () => {
  using site = await open({}, await hostFiles({ target: 'es2020' }));
  site.setOffline(true);
  expect((await site.attempt('start()')).failed).toContain('could not load its own code for sandboxes');
  site.setOffline(false);
  expect(await site.attempt(`host.activatePlugin('own').then(() => ${run('1')})`)).toEqual({ value: 1 });
});

test('a lazy plugin that is loaded starts offline, with its storage and routes', async () => {
  const contributes = { routes: ['GET /count'] };
  using site = await open({
    'plugin.json': manifestWith({ lazy: true, contributes, capabilities: { storage: true } }),
    'index.js': `export function initialize({ routes, storage }) {
      routes.register('GET /count', async () => Response.json(await storage.update('n', (n = 0) => n + 1)));
    }`,
  });
  await site.attempt('start()');
  site.setOffline(true);
  const count = "host.fetch(new Request('/count')).then((response) => response.json())";
  expect(await site.attempt(count)).toEqual({ value: 1 });
  expect(await site.attempt("host.storage('own').get('n')")).toEqual({ value: 1 });
});

test.each([{}, { dom: true }])(
  'a plugin with %j that is loaded starts and adds a view offline',
  async (more) => {
    using site = await open({ 'plugin.json': manifestWith({ capabilities: { views: ['Side'], ...more } }) });
    await site.attempt("host.loadPlugins(['/plugin/'])");
    site.setOffline(true);
    await site.attempt('host.bootstrapAllAtRoot()');
    await site.attempt(run("void ctx.views.register('Side', () => 'drawn')"));
    expect(await site.attempt("host.views.list('Side').length")).toEqual({ value: 1 });
  },
);

test('a plugin gets the code for views even if no one pattern sums up its grant', async () => {
  using site = await open({ 'plugin.json': manifestWith({ capabilities: { views: ['S*i*'] } }) });
  await site.attempt(
    "(host = new host.constructor({ onError: 'throw', grant: { views: ['*d*e'] } }), start())",
  );
  expect(await site.attempt(run("'views' in ctx.capabilities"))).toEqual({ value: false });
  await site.attempt(run("void ctx.views.register('Side', () => 'drawn')"));
  expect(await site.attempt("host.views.list('Side').length")).toEqual({ value: 1 });
});

test('refusing, stopping and shutting down take no download', async () => {
  using site = await open();
  const inTenant = 'start().then(() => host.createChildHost().bootstrap()).then(({ ok }) => ok)';
  expect(await site.attempt(inTenant)).toEqual({ value: ['own'] });
  site.requested.length = 0;
  expect((await site.attempt(run("ctx.storage.get('n')"))).failed).toContain('may not use storage');
  expect((await site.attempt(run("ctx.views.register('Side', () => '')"))).failed).toContain(
    'may not add a view',
  );
  expect((await site.attempt(run('ctx.storage.keys()'))).failed).toContain('may not use storage');
  expect((await site.attempt(run("fetch('http://127.0.0.1/')"))).failed).toContain('ORIGIN_DENIED');
  expect(await site.attempt("host.fetch(new Request('/')).then(({ status }) => status)")).toEqual({
    value: 404,
  });
  for (const stop of ["deactivatePlugin('own')", "unloadPlugin('own')", 'shutdown()'])
    expect(await site.attempt(`host.${stop}`)).toEqual({ value: null });
  expect(site.requested.filter((path) => path.startsWith('/host'))).toEqual([]);
});

test("the application's operations keep their order and their values while storage's code is on its way", async () => {
  using site = await open();
  const outcome = await site.attempt(`(() => {
    const [storage, value] = [host.storage('own'), { n: 1 }];
    storage.set('gone', 0);
    storage.clear();
    storage.set('kept', value);
    value.n = 2;
    const listed = storage.list();
    return host.shutdown().then(() => listed);
  })()`);
  expect(outcome).toEqual({ value: [{ key: 'kept', value: { n: 1 } }] });
});

test('a slot that lacks its code for frames and for `components` shows what it can, and all of it later', async () => {
  const contents = `
    import { createElement as h } from 'react';
    import { createRoot } from 'react-dom/client';
    import { AlcoveProvider, PlugPoint } from 'alcove/react';
    export { Host, memoryStorage } from 'alcove';
    const components = { badge: ({ text }) => h('mark', {}, text) };
    window.show = () => {
      window.root ??= createRoot(document.body.appendChild(document.createElement('div')));
      root.render(h(AlcoveProvider, { host }, h(PlugPoint, { name: 'Side', components })));
    };`;
  const files = await hostFiles({
    entryPoints: undefined,
    stdin: { contents, resolveDir: ROOT },
    entryNames: 'host',
  });
  using site = await open(
    {
      'plugin.json': manifestWith({ capabilities: { dom: true, views: ['Side'] } }),
      'index.js': `export function initialize({ views }) {
        views.register('Side', () => ({ type: 'badge', text: 'badge. ' }));
        views.register('Side', () => ({ type: 'frame' }));
      }`,
    },
    files,
  );
  site.fails = (path) => /export\{\w+ as (ShownDocument|OwnComponents)\}/.test(files[path]);
  await site.attempt('start().then(show)');
  const shown = () =>
    page.evaluate(() => {
      const { shadowRoot, textContent } = document.querySelector('alcove-slot') ?? {};
      return [
        shadowRoot?.textContent,
        textContent,
        shadowRoot?.querySelector('[part=frame]')?.style.height > '',
      ];
    });
  await expect.poll(shown).toEqual(['badge. The plugin “own” could not show this.Try again', '', false]);
  site.setOffline(false);
  await site.attempt(
    "(show(), document.querySelector('alcove-slot').shadowRoot.querySelector('button').click())",
  );
  await expect.poll(shown).toEqual(['', 'badge. ', true]);
});
