import { once } from 'node:events';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attempt, newFolder, plugin, rejection, start, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { alcove, launch } from '../harness/processes.js';

const SVG = '<svg xmlns="http://www.w3.org/2000/svg"/>';
const urlOf = (type, text) => `data:${type};base64,${btoa(text)}`;
const DOM = { name: 'p', capabilities: { dom: true } };

const getting = (imports, value) =>
  `${imports}; export const initialize = (ctx) => ctx.commands.register('get', () => ${value});`;
const get = async (source) => (await start([source])).commands.run('get');

async function build(folder, ...flags) {
  const { stdout, stderr } = await alcove(['build', folder, '--json', ...flags]);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

/** An isolate has no document, so this one notes what is put in its head. A frame's is tested with `alcove dev`. */
const HEAD = {
  'head.js':
    'globalThis.styles = []; globalThis.document = { createElement: () => ({}), head: { append: (style) => styles.push(style.textContent) } };',
};

test('imported CSS is applied in order, with the stylesheets, images and fonts that it names', async () => {
  const folder = await plugin(DOM, {
    ...HEAD,
    'index.js': getting(
      "import './head.js'; import 'kit'; import './css/main.css'; import './old.cjs'",
      'styles',
    ),
    'old.cjs': "require('./css/last.css');",
    'css/main.css': `@import 'theme'; @import 'part.css' print;
      a { background: url("../a b.png?v=1"), url(../dot.svg#one), url(#own), url(data:image/gif;base64,AA) }
      /*# sourceMappingURL=main.css.map */`,
    'css/part.css': 'b { top: 0 }',
    'css/last.css': 'i { top: 0 }',
    'a b.png': 'png',
    'dot.svg': SVG,
    'node_modules/theme/package.json': { name: 'theme', main: 'index.js', style: 'theme.css' },
    'node_modules/theme/index.js': '',
    'node_modules/theme/theme.css': 'u { top: 0 }',
    'node_modules/kit/package.json': { name: 'kit', main: 'kit.css', sideEffects: false },
    'node_modules/kit/kit.css':
      "@font-face { src: url(f.woff2) format('woff2'), url(f.ttf) format('truetype') }",
    'node_modules/kit/f.woff2': 'new',
    'node_modules/kit/f.ttf': 'old',
  });
  const { out, warnings } = await build(folder);
  expect(warnings).toEqual([]);
  expect(await get(out)).toEqual([
    `@font-face{src:url("${urlOf('font/woff2', 'new')}") format("woff2")}`,
    `u{top:0}@media print{b{top:0}}a{background:url("${urlOf('image/png', 'png')}"),url("${urlOf('image/svg+xml', SVG)}#one"),url(#own),url(data:image/gif;base64,AA)}`,
    'i{top:0}',
  ]);
});

test('CSS modules of the same name get classes of their own', async () => {
  const folder = await plugin(DOM, {
    ...HEAD,
    'index.js': getting(
      "import './head.js'; import a from './a/s.module.css'; import { box } from './b/s.module.css'",
      '[{ ...a }, box, String(a), styles]',
    ),
    'a/s.module.css': '.box { top: 0 } .big-box { composes: box }',
    'b/s.module.css': '.box { top: 1px }',
  });
  const [a, box, text, styles] = await get((await build(folder)).out);
  expect(box).not.toBe(a.box);
  expect(a['big-box'].split(' ')).toContain(a.box);
  expect(styles).toEqual([expect.stringContaining(`.${a.box}{top:0}`), `.${box}{top:1px}`]);
  expect(text).toBe('.box { top: 0 } .big-box { composes: box }');
});

test('an image is a URL, and SVG and CSS stay text unless they are used or asked for as more', async () => {
  const files = {
    'index.js': getting(
      `import png from './a.png'; import text from './a.svg'; import url from './a.svg?url'; import raw from './a.png?raw';
      import css from './a.css'; import inline from './a.css?inline'; import { view } from './view.js'; import { both } from './both.js'; import old from './old.cjs'`,
      '[png, text, url, raw, css, inline, view.src, both[0].src, old]',
    ),
    'view.js': "import logo from './a.svg'; export const view = { type: 'image', alt: 'logo', src: logo };",
    'both.js': "import logo from './a.svg'; export const both = [{ type: 'image', src: logo }, logo];",
    'old.cjs': "exports.css = require('./a.css'); exports.png = require('./a.png');",
    'a.png': 'png',
    'a.svg': SVG,
    'a.css': 'a { top: url(a.png) }',
  };
  const [png, svg] = [urlOf('image/png', 'png'), urlOf('image/svg+xml', SVG)];
  const folder = await plugin('p', files);
  const { out, warnings } = await build(folder);
  for (const source of [folder, out])
    expect(await get(source)).toEqual([
      png,
      SVG,
      svg,
      'png',
      files['a.css'],
      `a{top:url("${png}")}`,
      svg,
      SVG,
      { css: files['a.css'], png },
    ]);
  expect(warnings).toEqual(
    ['both.js', 'index.js'].map((file) => expect.stringMatching(`"a.svg", imported in "${file}".*\\?url`)),
  );
});

test("a plugin without dom gets packages' builds for workers, and a warning for CSS", async () => {
  const folder = await plugin('p', {
    'index.js': getting("import kind from 'dep'; import './a.css'", 'kind'),
    'a.css': 'a { top: 0 }',
    'node_modules/dep/package.json': { exports: { worker: './worker.js', browser: './page.js' } },
    'node_modules/dep/worker.js': "export default 'worker';",
  });
  const { out, warnings } = await build(folder);
  expect(await get(out)).toBe('worker');
  expect(warnings).toEqual([
    expect.stringMatching(/"a\.css", imported in "index\.js", is not applied.*"dom"/),
  ]);
});

test('what a build leaves out is a warning that names its place', async () => {
  const folder = await plugin(DOM, {
    'index.js': "import './a.css';\nexport const a = typeof a === 'nul';\nexport * from './b.jsx';",
    'b.jsx': 'export const b = <p />;',
    'a.css':
      '@import "https://fonts.test/a.css";\na { top: url(gone.png) }\nb { top: url(plugin.json) }\n@tailwind base;',
  });
  expect((await build(folder)).warnings).toEqual(
    [
      /"a\.css" uses @tailwind/,
      /in "a\.css", line 1, .*"https:\/\/fonts\.test\/a\.css" is not bundled/,
      /in "a\.css", line 2, .*"gone\.png" is not in the plugin's folder/,
      /in "a\.css", line 3, .*"plugin\.json" is not bundled/,
      /in "index\.js", line 2, .*"nul"/,
      /`React`, which is not imported/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("a stylesheet reaches its plugin's files and no others", async () => {
  const root = await writeFiles(newFolder(), { 'secret.css': 'secret { top: 0 }', 'secret.png': 'secret' });
  const sheets = {
    own: '@import "own.css";',
    above: '@import "../secret.css";',
    absolute: `@import "${join(root, 'secret.css')}";`,
    image: 'a { top: url(../secret.png) }',
    linked: 'a { top: url(link.png) }',
  };
  for (const [name, css] of Object.entries(sheets)) {
    await writeFiles(root, {
      [`${name}/plugin.json`]: { name, version: '1.0.0', entry: 'index.ts' },
      [`${name}/index.ts`]: getting("import css from './a.css?inline'", 'css'),
      [`${name}/a.css`]: css,
      [`${name}/own.css`]: 'own { top: 0 }',
    });
  }
  symlinkSync(join(root, 'secret.png'), join(root, 'linked/link.png'));
  const { host, ok, errors } = await attempt(Object.keys(sheets).map((name) => join(root, name)));
  expect(await host.commands.run('get')).toBe('own{top:0}');
  expect(ok).toEqual(['own']);
  for (const name of ['above', 'image', 'linked'])
    expect(errors[name].message).toMatch(/outside the plugin's folder.*in "a\.css", line 1/);
  expect(errors.absolute.message).toContain("is not in the plugin's folder");
  expect((await alcove(['build', join(root, 'linked')])).stderr).toMatch(
    /"link\.png", imported in "a\.css", line 1.*outside/,
  );
});

test('a minified build keeps its URLs and computed imports, and its stacks name the sources', async () => {
  const folder = await plugin(
    { name: 'p', entry: 'src/a.ts' },
    {
      'src/a.ts': `const aLongLocalName = async (name: string) => [import.meta.url, (await import('./' + name + '.js')).default];
export const initialize = (ctx: any) => ctx.commands.register('get', async (name: string) => {
  throw new Error((await aLongLocalName(name)).join());
});`,
      'src/de.js': "export default 'de';",
    },
  );
  const { out } = await build(folder, '--minify');
  expect(readFileSync(join(out, 'src/a.js'), 'utf8')).not.toContain('aLongLocalName');
  const { message, stack } = await rejection((await start([out])).commands.run('get', 'de'));
  expect(message).toBe('plugin:///p/src/a.ts,de');
  expect(stack).toContain('plugin:///p/src/a.ts:3:9');
});

test('--watch builds on each save, and keeps the last build when one fails', async () => {
  const folder = await plugin('p', 'export const = ;');
  const child = launch(
    process.execPath,
    [join(ROOT, 'dist/node/cli.js'), 'build', '--watch', '--out', 'out'],
    { cwd: folder },
  );
  let output = '';
  child.stderr.on('data', (chunk) => {
    output += chunk;
  });
  const file = join(folder, 'out/index.js');
  const built = () => existsSync(file) && readFileSync(file, 'utf8');
  await expect.poll(() => output).toMatch(/line 1.*Watching/s);
  await writeFiles(folder, { 'index.js': "export const a = 'one';" });
  await expect.poll(built).toContain('one');
  await writeFiles(folder, { 'index.js': '\nexport const = ;' });
  await expect.poll(() => output).toContain('line 2');
  expect(built()).toContain('one');
  await writeFiles(folder, { 'index.js': "export const a = 'two';" });
  await expect.poll(built).toContain('two');
  child.kill('SIGTERM');
  expect((await once(child, 'close'))[0]).toBe(0);
});
