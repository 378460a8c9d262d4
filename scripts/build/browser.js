import { builtInFiles } from '../builtins.js';
import { bundle, expression, external, importSource, PLUGINS, write } from '../bundling.js';

await bundle({
  entryPoints: {
    index: '@alcove/platform-browser',
    plugin: '@alcove/plugin',
    installs: '@alcove/installs',
    testing: '@alcove/testing/browser',
    worker: '@alcove/sandbox-worker',
    iframe: '@alcove/sandbox-iframe',
  },
  outdir: 'dist/browser',
  format: 'esm',
  splitting: true,
  target: 'es2022',
  external,
  plugins: [...PLUGINS, builtInFiles],
});

const { framePage } = await importSource('@alcove/sandbox-iframe/policy');
write('dist/sandbox.html', framePage(await expression('@alcove/sandbox-iframe/page/main'), true));
