// Prepares the entries of `test-plugins/libraries`, for tests that may be running in a browser.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';

const prepared = new Map();

/** The entry as its author would bundle it for browsers, and what its job gives in plain Node. */
export function library(name, host) {
  const key = `${host}/${name}`;
  if (!prepared.has(key)) prepared.set(key, prepare(name, host));
  return prepared.get(key);
}

/** `test-plugins/react-views`, as a bundler other than Alcove's makes it. */
export async function reactViews() {
  const entry = fileURLToPath(new URL('../../test-plugins/react-views/index.js', import.meta.url));
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    minify: true,
    write: false,
  });
  return outputFiles[0].text;
}

async function prepare(name, host) {
  if (!/^[\w-]+$/.test(name)) throw new Error(`There is no library ${name}.`);
  const entry = new URL(`../../test-plugins/libraries/${name}.js`, import.meta.url);
  const script = 'console.log(JSON.stringify(await (await import(process.argv[1])).job(process.argv[2])))';
  const [{ outputFiles }, { stdout }] = await Promise.all([
    build({ entryPoints: [fileURLToPath(entry)], bundle: true, format: 'esm', minify: true, write: false }),
    promisify(execFile)(process.execPath, [
      '--input-type=module',
      '-e',
      script,
      entry.href,
      `http://${host}`,
    ]),
  ]);
  return { code: outputFiles[0].text, expected: JSON.parse(stdout) };
}
