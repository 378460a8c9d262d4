// Bundles pages as an application would, and serves them.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Gives each file's text by its URL's path. */
export async function bundled(options) {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    bundle: true,
    minify: true,
    write: false,
    outdir: 'out',
    entryNames: '[name]',
    logLevel: 'error',
    ...options,
  });
  return Object.fromEntries(outputFiles.map(({ path, text }) => [`/${basename(path)}`, text]));
}

/** All of `alcove`, as `/host.js` and chunks whose names begin with `/host-`. */
export const hostFiles = (options) =>
  bundled({
    entryPoints: { host: 'dist/browser/index.js' },
    format: 'esm',
    splitting: true,
    chunkNames: 'host-[hash]',
    ...options,
  });

/** The plugin `work`. Like the peers' workers, it comes as one file. */
export async function pluginFiles() {
  const { '/index.js': code } = await bundled({ entryPoints: ['bench/plugin/index.js'], format: 'esm' });
  return {
    '/plugin/index.js': code,
    '/plugin/plugin.json': readFileSync(`${ROOT}/bench/plugin/plugin.json`),
  };
}

/** `requested` has the path of each request. One for which `fails` gives true loses its connection. */
export async function serveSite(files, pageHeaders = {}) {
  const server = createServer((request, response) => {
    const [path] = request.url.split('?');
    site.requested.push(path);
    if (site.fails(path)) return request.socket.destroy();
    const headers = { 'content-type': /(\/|\.html)$/.test(path) ? 'text/html' : 'text/javascript' };
    response
      .writeHead(path in files ? 200 : 404, { ...headers, ...(path === '/' && pageHeaders) })
      .end(files[path]);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const site = {
    origin: `http://127.0.0.1:${server.address().port}`,
    requested: [],
    fails: () => false,
    [Symbol.dispose]() {
      server.closeAllConnections();
      server.close();
    },
  };
  return site;
}
