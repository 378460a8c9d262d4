import { chmodSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { builtInFiles } from '../builtins.js';
import { bundle, external, PLUGINS, patch } from '../bundling.js';

/** fdir looks for an optional package from its own URL, which it lacks in an application's CommonJS bundle. */
const noRequireInFdir = patch(/fdir.dist.index\.mjs$/, [
  [/^var __require = .*/m, ''],
  [/__require\.resolve\("picomatch"\);\s*pm = .*/, ''],
]);

/** ws is CommonJS, and an ES module has no `require`. Its two addons are optional, and only make it faster. */
const importsForWs = {
  name: 'imports-for-ws',
  setup(builder) {
    builder.onResolve({ filter: /^[a-z][\w-]*$/ }, ({ path, importer }) =>
      /node_modules.ws.lib/.test(importer) ? { path, namespace: 'for-ws' } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'for-ws' }, ({ path }) => ({
      contents: isBuiltin(path)
        ? `import all from 'node:${path}'; module.exports = all;`
        : `throw new Error('${path} is not bundled.');`,
    }));
  },
};

await bundle({
  entryPoints: {
    index: '@alcove/platform-node',
    node: '@alcove/sandbox-node',
    cli: '@alcove/cli',
    cluster: '@alcove/cluster',
    installs: '@alcove/installs',
    testing: '@alcove/testing/node',
  },
  outdir: 'dist/node',
  platform: 'node',
  mainFields: ['module', 'main'],
  format: 'esm',
  splitting: true,
  // An older Node must get far enough to say that it is too old.
  target: 'node20',
  external: [...external, '#installed-files'],
  plugins: [...PLUGINS, noRequireInFdir, importsForWs, builtInFiles],
});
chmodSync('dist/node/cli.js', 0o755);
