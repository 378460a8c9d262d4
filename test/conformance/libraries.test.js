import { expect, test } from 'vitest';
import { origins, plugin, pluginPath, sandbox, start } from '../harness/index.js';

const LIBRARIES = [
  'marked',
  'zod',
  'lodash-es',
  'date-fns',
  'yaml',
  'handlebars',
  'papaparse',
  'uuid',
  'rxjs',
  'fflate',
  'noble-hashes',
  'hash-wasm',
  'jose',
  'ky',
  'preact-render-to-string',
];
const capabilities = { network: [origins.granted] };
const manifest = { name: 'library', version: '1.0.0', capabilities };

const prepared = async (name) => (await fetch(`${origins.granted}/libraries/${name}`)).json();

async function resultOf(source) {
  const host = await start([source], { grant: capabilities });
  return host.commands.run('library.run', origins.granted);
}

test.each(LIBRARIES)('%s, bundled, gives what it gives in plain Node', async (name) => {
  const { code, expected } = await prepared(name);
  expect(await resultOf(plugin(manifest, code))).toEqual(expected);
});

// With the repository as the plugin's folder, its node_modules is the plugin's own.
test.runIf(sandbox === 'isolate').each(LIBRARIES)(
  "%s does so from the plugin's node_modules too",
  async (name) => {
    const source = { ...manifest, baseUrl: pluginPath('..'), entry: `test-plugins/libraries/${name}.js` };
    expect(await resultOf(source)).toEqual((await prepared(name)).expected);
  },
);
