// Builds the workbench for production, and serves it and its plugins from two loopback origins.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build as bundle } from 'esbuild';
import { zipSync } from 'fflate';
import { build, preview } from 'vite';

const root = fileURLToPath(new URL('.', import.meta.url));

/** `external: ['alcove/plugin']` would leave out `alcove/plugin/react` too, which has to be bundled with React. */
const suppliedBySandbox = {
  name: 'supplied-by-sandbox',
  setup: (builder) =>
    builder.onResolve({ filter: /^alcove\/plugin(\/jsx-runtime)?$/ }, ({ path }) => ({
      path,
      external: true,
    })),
};

/** Writes each plugin as a folder and as a `.zip`. */
async function buildPlugins(outDir) {
  for (const name of readdirSync(join(root, 'plugins'))) {
    const folder = join(root, 'plugins', name);
    const out = join(outDir, name);
    await bundle({
      entryPoints: [join(folder, 'index.tsx')],
      outdir: out,
      bundle: true,
      minify: true,
      format: 'esm',
      jsx: 'automatic',
      plugins: [suppliedBySandbox],
    });
    for (const file of readdirSync(folder).filter((entry) => !/\.tsx?$/.test(entry)))
      writeFileSync(join(out, file), readFileSync(join(folder, file)));
    const files = readdirSync(out).map((file) => [file, readFileSync(join(out, file))]);
    writeFileSync(`${out}.zip`, zipSync(Object.fromEntries(files)));
  }
}

/** A port that is taken, or 0, gives a free one. */
export async function serveWorkbench({ port = 0, pluginsPort = 0 } = {}) {
  const out = mkdtempSync(join(tmpdir(), 'alcove-workbench-'));
  const remove = () => rmSync(out, { recursive: true, force: true });
  process.once('exit', remove);
  const configFor = (name) => ({
    root,
    configFile: false,
    logLevel: 'error',
    appType: 'mpa',
    // For older browsers Vite rewrites `light-dark()` into something that a frame cannot be handed.
    build: { outDir: join(out, name), emptyOutDir: true, target: 'esnext' },
  });
  const serve = (name, at) => preview({ ...configFor(name), preview: { host: '127.0.0.1', port: at } });

  await buildPlugins(join(out, 'plugins'));
  const plugins = await serve('plugins', pluginsPort);
  const [pluginsUrl] = plugins.resolvedUrls.local;
  await build({
    ...configFor('app'),
    define: { PLUGINS_URL: JSON.stringify(pluginsUrl), 'process.env.NODE_ENV': '"production"' },
    oxc: { jsx: { development: false } },
  });
  const app = await serve('app', port);
  return {
    url: app.resolvedUrls.local[0],
    pluginsUrl,
    close: () => Promise.all([app.close(), plugins.close()]).then(remove),
  };
}
