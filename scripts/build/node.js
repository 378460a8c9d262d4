import { chmodSync } from 'node:fs';
import { bundle, external } from '../bundling.js';

await bundle({
  entryPoints: {
    index: '@alcove/platform-node',
    node: '@alcove/sandbox-node',
    cli: '@alcove/cli',
    cluster: '@alcove/cluster',
    testing: '@alcove/testing/node',
  },
  outdir: 'dist/node',
  platform: 'node',
  mainFields: ['module', 'main'],
  format: 'esm',
  splitting: true,
  // An older Node must get far enough to say that it is too old.
  target: 'node20',
  external,
  banner: {
    js: "import { createRequire as $createRequire } from 'node:module'; const require = $createRequire(import.meta.url);",
  },
});
chmodSync('dist/node/cli.js', 0o755);
