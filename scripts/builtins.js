// Bundles Node's modules for a sandbox, as ES modules that share their parts, and hands their text to a host's bundle.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { relative, resolve, sep } from 'node:path';
import { LIBRARY_PATCHES } from './builtin-libraries.js';
import { bundle, patch } from './bundling.js';
import { expectUse } from './rules.js';

const SOURCE = resolve('packages/builtins/src');
const EXPORTS = JSON.parse(readFileSync('packages/builtins/node-exports.json', 'utf8'));
/** A smaller file comes with the table of files. A larger one is downloaded by itself, when it is imported. */
const INLINE_BYTES = 1500;
const json = JSON.stringify;

function sourceOf(name) {
  return [`${name}.ts`, `${name}/index.ts`].map((file) => resolve(SOURCE, file)).find(existsSync);
}

/** The module that a plugin imports. It has every name that Node's has. */
function entryOf(name) {
  const { functions, values, data = '{}' } = EXPORTS[name];
  const names = `${functions} ${values}`.match(/\w+/g) ?? [];
  const source = sourceOf(name === 'sys' ? 'util' : name);
  return `import { complete } from './complete.ts';
    ${source ? `import own from ${json(source)};` : 'const own = {};'}
    const whole = complete(${json(name)}, own, ${json(functions)}, ${data});
    ${names.includes('promises') ? `import promises from 'entry:${name}/promises'; whole.promises ??= promises;` : ''}
    const { ${names.map((key) => `${key}: $${key}`)} } = whole;
    export { whole as default, ${names.map((key) => `$${key} as ${key}`)} };`;
}

const REPLACED = {
  // memfs needs these only to print and save a volume.
  '@jsonjoy.com/fs-print': '',
  '@jsonjoy.com/fs-snapshot': '',
  process: 'module.exports = globalThis.process;',
};
const noteUseOf = new Map(Object.keys(REPLACED).map((name) => [name, expectUse(`the stand-in for ${name}`)]));

/** What a library gets for one of Node's modules, or for a package in `REPLACED`. */
function standInFor(name) {
  noteUseOf.get(name)?.();
  if (Object.hasOwn(REPLACED, name)) return REPLACED[name];
  const source = sourceOf(name);
  if (!source)
    throw new Error(`A library imports ${name}, which is neither in ${SOURCE} nor in \`REPLACED\`.`);
  return `module.exports = require(${json(source)}).default;`;
}

const modules = {
  name: 'builtins',
  setup(builder) {
    builder.onResolve({ filter: /^entry:/ }, ({ path }) => ({ path: path.slice(6), namespace: 'entry' }));
    builder.onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({
      contents: entryOf(path),
      resolveDir: SOURCE,
    }));
    // The host makes this one for each plugin.
    builder.onResolve({ filter: /^alcove:own-files$/ }, ({ path }) => ({ path, external: true }));
    // A library that asks for one of Node's modules gets the sandbox's.
    builder.onResolve({ filter: /^[a-z@]/ }, ({ path, importer }) => {
      const name = path.replace(/^node:|\/$/g, '');
      const replaced = builtinModules.includes(name) || Object.hasOwn(REPLACED, name);
      return replaced && importer.includes('node_modules') ? { path: name, namespace: 'own' } : undefined;
    });
    builder.onLoad({ filter: /./, namespace: 'own' }, ({ path }) => ({
      contents: standInFor(path),
      resolveDir: SOURCE,
    }));
  },
};

const { outputFiles, metafile } = await bundle({
  entryPoints: [
    ...Object.keys(EXPORTS).map((name) => ({ in: `entry:${name}`, out: name })),
    { in: resolve(SOURCE, 'as-node.ts'), out: 'as-node' },
  ],
  outdir: '/builtins',
  publicPath: 'alcove:node/',
  chunkNames: 'part-[hash]',
  format: 'esm',
  splitting: true,
  target: 'es2022',
  minify: true,
  // The names of classes show in errors and in `inspect`.
  keepNames: true,
  write: false,
  plugins: [...LIBRARY_PATCHES.map((rule) => patch(...rule)), modules],
});
// A module is found by the name of its file. Under another name, each of its functions would only throw.
const bundled = new Set(Object.keys(metafile.inputs).map((input) => resolve(input)));
for (const file of readdirSync(SOURCE, { recursive: true }))
  if (/(?<!\.d)\.ts$/.test(file) && !bundled.has(resolve(SOURCE, file)))
    throw new Error(`${resolve(SOURCE, file)} is not named for one of Node's modules, and none imports it.`);

const files = new Map(
  outputFiles.map(({ path, text }) => [relative('/builtins', path).replaceAll(sep, '/'), text]),
);

/** Gives `builtins:files`, whose default export has each file's text, or a function that loads it. */
export const builtInFiles = {
  name: 'builtin-files',
  setup(builder) {
    builder.onResolve({ filter: /^builtins:/ }, ({ path }) => ({
      path: path.slice(9),
      namespace: 'builtins',
    }));
    builder.onLoad({ filter: /./, namespace: 'builtins' }, ({ path }) => {
      if (path !== 'files') return { contents: files.get(path), loader: 'text' };
      const entries = [...files].map(
        ([name, text]) =>
          `${json(name)}: ${text.length < INLINE_BYTES ? json(text) : `() => import(${json(`builtins:${name}`)})`}`,
      );
      return { contents: `export default { ${entries} };` };
    });
  },
};
