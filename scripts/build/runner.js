import { join } from 'node:path';
import { bundle, expression, importSource, write } from '../bundling.js';
import { releasingModules, WEB, webLibraries } from '../web-libraries.js';

await bundle({
  entryPoints: ['@alcove/sandbox-node/runner/main'],
  outfile: 'dist/runner/runner.cjs',
  platform: 'node',
  // The patch of comlink is for its ES module.
  mainFields: ['module', 'main'],
  target: 'node24',
});
write('dist/runner/guest.js', await expression('@alcove/sandbox-node/isolate/main'));

const { WEB_SCRIPTS } = await importSource('@alcove/sandbox-node/web-scripts');
const globals = [...Object.values(WEB_SCRIPTS).join(' ').match(/\w+/g), 'queueMicrotask', 'self'];

await Promise.all(
  Object.keys(WEB_SCRIPTS).map(async (name) => {
    const { outputFiles } = await bundle({
      entryPoints: [join(WEB, `${name}.ts`)],
      // The libraries' builds for browsers lean on the very globals that they stand in for here.
      platform: 'neutral',
      mainFields: ['module', 'main'],
      format: 'iife',
      globalName: 'exported',
      target: 'es2024',
      minify: true,
      write: false,
      define: {
        globalThis: '$realm',
        ...Object.fromEntries(globals.map((global) => [global, `$realm.${global}`])),
      },
      plugins: [webLibraries],
    });
    const code = releasingModules(outputFiles[0].text.trim());
    write(
      `dist/runner/web/${name}.js`,
      `(function($realm,$services){${code}\nreturn exported})\n//# sourceURL=alcove:${name}`,
    );
  }),
);

// A tracer copies what this file names. A bundler could not use those files, and gets the empty one instead.
const files = ['runner.cjs', 'guest.js', ...Object.keys(WEB_SCRIPTS).map((name) => `web/${name}.js`)];
write(
  'dist/installed-files/traced.js',
  `import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export function neverCalled() {
${['esbuild', 'isolated-vm', 'undici'].map((name) => `  import('${name}');`).join('\n')}
${files.map((file) => `  readFileSync(fileURLToPath(new URL('../runner/${file}', import.meta.url)));`).join('\n')}
}
`,
);
write('dist/installed-files/bundled.js', 'export {};\n');
