import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { nodeSandbox } from 'alcove/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bundle, expression } from '../../scripts/bundling.js';
import { createHost, newFolder, plugin, rejection, start, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { node } from '../harness/processes.js';

/** Makes a module long enough for a runner to keep it. */
const padded = (code, length = 3000) => `${code}\n// ${'é✓'.padEnd(length, '.')}`;

async function tenantOf(host, options) {
  const tenant = host.createChildHost(options);
  await tenant.bootstrap('all');
  return tenant;
}

test('tenants that share compiled modules share no state, and get real modules', async () => {
  const files = {
    'index.js': padded(`import { count, add } from './counter.js';
      export const early = await Promise.resolve('awaited');
      export function initialize(ctx) {
        ctx.commands.register('shared.look', async (step) => {
          add(step);
          const later = await import('./later.js');
          return [count, later.seen(), String(add), import.meta.url, Object.isExtensible(later)];
        });
        ctx.commands.register('shared.fail', () => { throw new Error('here'); });
      }`),
    'counter.js': padded(
      `import './index.js'; export let count = 0; export const add = (step) => count += step;`,
    ),
    'later.js': padded(`import { early } from './index.js'; export const seen = () => early;`),
  };
  const host = await start([plugin('shared', files)]);
  for (const step of [1, 20, 300]) {
    const tenant = await tenantOf(host);
    expect(await tenant.commands.run('shared.look', step)).toEqual([
      step,
      'awaited',
      '(step) => count += step',
      'plugin:///shared/index.js',
      false,
    ]);
    expect((await rejection(tenant.commands.run('shared.fail'))).stack).toMatch(/index\.js:9:60/);
  }
});

test('code that differs only in content never gets the cache of another, also once the runner has dropped some', async () => {
  // V8 itself checks only a source's length. Four of these are more than a runner keeps.
  const version = (digit) =>
    padded(`export const initialize = (ctx) => ctx.commands.register('same.which', () => ${digit});`, 3.5e6);
  const folder = await plugin('same', version(0));
  const host = await start([folder]);
  for (const digit of [1, 0, 2, 3, 4, 1, 4]) {
    await writeFiles(folder, { 'index.js': version(digit) });
    await host.reloadPlugin('same');
    expect(await host.commands.run('same.which')).toBe(digit);
  }
});

test("a runner keeps a plugin's module, but nothing of a snippet", async () => {
  // The host leaves out the source of what a runner keeps, so whatever is not kept is sent again.
  let sent = '';
  const { write } = Socket.prototype;
  const spy = vi.spyOn(Socket.prototype, 'write').mockImplementation(function (...args) {
    sent += args[0];
    return write.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
  const timesSent = (mark) => sent.split(mark).length - 1;
  const marked = (mark) => padded(`export function initialize() { return '${mark}'; }`);

  const host = await start([plugin('shared', marked('in a shared runner'))]);
  await tenantOf(host);
  expect(timesSent('in a shared runner')).toBe(1);

  const modules = { early: marked('imported early'), late: marked('imported late') };
  const code = padded("import 'early'; await import('la' + 'te'); return 'the snippet itself';");
  const marks = ['the snippet itself', 'imported early', 'imported late'];
  await host.evaluate(code, { modules });
  const once = marks.map(timesSent);
  expect(once).not.toContain(0);
  await host.evaluate(code, { modules });
  expect(marks.map(timesSent)).toEqual(once.map((times) => 2 * times));
});

/** The graphs that a host hands to a sandbox for this code: the entry's, and one for each `import()`. */
async function graphsFor(code, rest) {
  const inner = nodeSandbox();
  const graphs = [];
  const note = (graph) => graphs.push(graph) && graph;
  const noting = (spec) =>
    inner.start({
      ...spec,
      entry: note(spec.entry),
      importModule: (...args) => spec.importModule(...args).then(note),
    });
  const sandbox = { name: inner.name, dom: false, retain: () => inner.retain(), start: noting };
  const files = { 'index.js': `${code} export function initialize() {}`, 'rest.js': rest };
  await start([plugin('importer', files)], {
    sandboxes: [sandbox],
  });
  return graphs;
}

test('V8 takes a module from its cache, each warm-up adds to its cache, and no speed-up turns itself off', async () => {
  const folder = newFolder();
  const runtime = `export default ${await expression('@alcove/snippet/main')}();`;
  const compiler = `export default ${await expression('@alcove/snippet/compiler/index')};`;
  const names = Object.keys(
    JSON.parse(readFileSync(join(ROOT, 'packages/builtins/node-exports.json'), 'utf8')),
  );
  // The later graphs share parts with the first, and so come without them.
  const graphs = await graphsFor(
    `import 'node:crypto'; import 'node:util';
    await import('node:fs');
    await import('./rest.js');`,
    names.map((name, index) => `export * as module${index} from 'node:${name}';`).join(''),
  );
  const contents = `
    import { ivm } from '@alcove/sandbox-node/runner/ivm';
    import { ModuleCode } from '@alcove/sandbox-node/runner/module-code';
    import { receiveGraph } from '@alcove/sandbox-node/runner/module-store';
    import { guestScript, webScript } from '@alcove/sandbox-node/runner/scripts';
    import { Spares } from '@alcove/sandbox-node/runner/spares';
    import { onTurnedOff } from '@alcove/sandbox-node/runner/speed-up-switches';
    import { setV8Flags } from '@alcove/sandbox-node/runner/v8-flags';
    import { SentModules } from '@alcove/sandbox-node/sent-modules';
    import { WEB_SCRIPTS } from '@alcove/sandbox-node/web-scripts';
    import { warmBuiltIns, warmGuest, warmWebScripts } from '@alcove/sandbox-node/runner/warm-up';

    async function valueOf(code) {
      const isolate = new ivm.Isolate();
      const module = await code.compile(isolate, 128);
      await module.instantiate(await isolate.createContext(), () => module);
      await module.evaluate();
      return module.namespace.get('default');
    }
    async function grows(code, warm) {
      await code.compile(new ivm.Isolate(), 128);
      const before = code.cachedData.copy().byteLength;
      await warm();
      return code.cachedData.copy().byteLength > before;
    }
    async function main() {
      const turnedOff = [];
      onTurnedOff((...args) => turnedOff.push(args));
      setV8Flags();
      const [one, two] = [1, 2].map((digit) => new ModuleCode('a:', 'export default ' + digit, true));
      await valueOf(one);
      // Only an isolate that runs what is in the cache gives the other module's value.
      two.cachedData = one.cachedData;
      const found = [await valueOf(two)];
      found.push(await grows(guestScript, warmGuest), await grows(webScript('http'), warmWebScripts));
      for (const source of ${JSON.stringify([runtime, compiler])}) {
        const code = new ModuleCode('b:', source, true);
        found.push(await grows(code, () => code.warmUp()));
      }
      const sent = Object.assign(new SentModules(), { keeps: true });
      for (const graph of ${JSON.stringify(graphs)}) {
        const builtIns = receiveGraph(sent.describe(graph)).modules.filter(({ kind }) => kind === 'builtIn');
        const [largest] = graph.modules.filter(({ kind }) => kind === 'builtIn').sort((a, b) => b.source.length - a.source.length);
        const { code } = builtIns.find(({ url }) => url === largest.url);
        found.push(await grows(code, () => warmBuiltIns(builtIns)));
        await code.compile(new ivm.Isolate(), 128);
      }
      // Each limit sets a flag of V8, and V8 rejects a cache that was made under other flags.
      for (const memoryMb of [16, 512]) await new Spares().take(memoryMb, []).provide(Object.keys(WEB_SCRIPTS));
      return [found, turnedOff];
    }
    main().then(JSON.stringify, String).then((text) => process.stdout.write(text, () => process.reallyExit(0)));`;
  await bundle({
    stdin: { contents, resolveDir: ROOT },
    outfile: join(folder, 'main.cjs'),
    platform: 'node',
    define: { __dirname: JSON.stringify(join(ROOT, 'dist/runner')) },
  });
  const ivm = join(ROOT, 'node_modules/isolated-vm');
  const addon = createRequire(join(ivm, 'package.json'))('node-gyp-build').path(ivm);
  const { stdout } = await node(['--no-node-snapshot', join(folder, 'main.cjs'), addon]);
  expect(stdout).toBe(JSON.stringify([[1, ...Array(7).fill(true)], []]));
});

test('web globals that were compiled ahead work as those that were not, in each tenant', async () => {
  async function use({ URL, Request, Response, TextEncoder, crypto }) {
    const url = new URL('https://a.test/b c?d=é');
    const request = new Request(url, { method: 'post', body: 'e=1', headers: { f: '2' } });
    const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(await request.text()));
    const changed = Object.hasOwn(URL, 'changed');
    Object.assign(URL, { changed });
    const answer = await Response.json([request.method, request.url]).text();
    return [answer, new Uint8Array(digest)[0], changed, URL.name, Request.name];
  }
  const expected = await use({ URL: class extends URL {}, Request, Response, TextEncoder, crypto });
  expected[3] = 'URL';
  // A runner goes by names in the source, which the second plugin hides.
  const sources = [
    String(use),
    `eval(${JSON.stringify(`(${use})`).replace(/[.RUT]/g, (letter) => `\\x${letter.charCodeAt(0).toString(16)}`)})`,
  ];
  for (const source of sources) {
    const code = `export const initialize = (ctx) => ctx.commands.register('web.use', () => (${source})(globalThis));`;
    const host = await start([plugin('web', code)]);
    for (const each of [host, await tenantOf(host), await tenantOf(host)])
      expect(await each.commands.run('web.use')).toEqual(expected);
  }
});

test('a web script is compiled ahead for a plugin that names its global, and from text for one that does not', async () => {
  function isFromText(Type) {
    let frames;
    Error.prepareStackTrace = (_error, sites) => sites;
    new Type({
      toString() {
        frames = new Error().stack;
        return 'https://a.test/';
      },
    });
    return frames.find((frame) => frame.getScriptNameOrSourceURL() === 'alcove:url').isEval();
  }
  for (const [type, expected] of [
    ["new URL('a:').constructor", false],
    ["self['URL']", true],
  ]) {
    const code = `export const initialize = (ctx) => ctx.commands.register('web.ask', () => (${isFromText})(${type}));`;
    expect(await (await start([plugin('web', code)])).commands.run('web.ask')).toBe(expected);
  }
});

test('in a burst of snippets each gets an unused isolate with its own limit', async () => {
  const host = createHost();
  const code = `const used = 'mark' in self; self.mark = 1;
    try { return [used, new ArrayBuffer(60 * 2 ** 20).byteLength > 0]; } catch { return [used, false]; }`;
  for (const memoryMb of [128, 128, 128, 128, 16, 16, 16, 128, 16])
    expect((await host.evaluate(code, { limits: { memoryMb } })).value).toEqual([false, memoryMb === 128]);
});
