// What the steps of the build share.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import { COMLINK_PATCHES } from './comlink-patches.js';
import { COMPILER, COMPILER_PATCHES } from './compiler-libraries.js';
import { expectUse } from './rules.js';

export const manifest = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

/** Every other library is bundled, so that users install few and the versions are the tested ones. */
export const external = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

/** Every file that has gone into a bundle. */
export const inputs = new Set();

const inlineBundles = {
  name: 'inline-bundles',
  setup(builder) {
    builder.onResolve({ filter: /^bundle:/ }, ({ path }) => ({ path: path.slice(7), namespace: 'bundle' }));
    builder.onLoad({ filter: /./, namespace: 'bundle' }, async ({ path }) => ({
      contents: await expression(path),
      loader: 'text',
    }));
  },
};

/** Changes a library's file as it is bundled. The build fails if no bundle has the file, or a replacement does not match. */
export function patch(filter, replacements) {
  const noteUse = expectUse(`the patch of ${filter}`);
  return {
    name: `patch ${filter}`,
    setup: (builder) =>
      builder.onLoad({ filter }, ({ path }) => {
        noteUse();
        const replace = (source, [from, to]) => {
          const changed = source.replace(from, to);
          if (changed === source) throw new Error(`${path} has changed, and no longer has ${from}.`);
          return changed;
        };
        return { contents: replacements.reduce(replace, readFileSync(path, 'utf8')) };
      }),
  };
}

/** A filter for `patch`, from the end of a path. */
export const fileOf = (path) => new RegExp(`${path.replaceAll('.', '\\.').replaceAll('/', '[\\\\/]')}$`);

/** For a patch of a library behind Node's modules: an expression for one of their own files. */
export const own = (file) => `require(${JSON.stringify(resolve('packages/builtins/src', file))})`;

export const PLUGINS = [inlineBundles, patch(/comlink\.mjs$/, COMLINK_PATCHES)];

const DEFAULTS = {
  bundle: true,
  metafile: true,
  logLevel: 'warning',
  legalComments: 'none',
  plugins: PLUGINS,
};

export async function bundle(options) {
  // For `npm run coverage`.
  const sourcemap = 'outdir' in options && options.write !== false && process.argv.includes('--source-maps');
  const result = await build({ ...DEFAULTS, sourcemap, ...options });
  for (const input of Object.keys(result.metafile.inputs)) inputs.add(input);
  return result;
}

/** Runs a workspace's module in the build itself. Its code is not shipped, so it adds nothing to `inputs`. */
export async function importSource(specifier) {
  const { outputFiles } = await build({ ...DEFAULTS, entryPoints: [specifier], format: 'esm', write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/** Code for a sandbox, as one expression. Its value is the module's `boot` export, if it has one. */
export async function expression(specifier, options = {}) {
  const patches = specifier === COMPILER ? COMPILER_PATCHES : [];
  const { outputFiles } = await bundle({
    entryPoints: [specifier],
    format: 'esm',
    target: 'es2022',
    minify: true,
    plugins: [...PLUGINS, ...patches.map(([file, replacements]) => patch(fileOf(file), replacements))],
    write: false,
    ...options,
  });
  // esbuild's `iife` format would add helpers that make an object of the exports.
  const [, code, exported = ''] = /^(.*?)(?:export\{([^{}]*)\};)?\s*$/s.exec(outputFiles[0].text);
  const boot = /([\w$]+) as boot\b/.exec(exported)?.[1] ?? '';
  const text = `(()=>{"use strict";${code}\nreturn ${boot}})()`;
  // This throws if anything is left that only a module may have.
  new Script(text, { filename: specifier });
  return text;
}

export function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
