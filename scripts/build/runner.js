import { bundle, expression, write } from '../bundling.js';

await bundle({
  entryPoints: ['@alcove/sandbox-node/runner/main'],
  outfile: 'dist/runner/runner.cjs',
  platform: 'node',
  target: 'node24',
});
write('dist/runner/guest.js', await expression('@alcove/sandbox-node/isolate/main'));
