import { builtInFiles } from '../builtins.js';
import { bundle, expression, external, importSource, PLUGINS, write } from '../bundling.js';
import { copyHelpersToUsers } from '../esbuild-helpers.js';
import { oneChunkFor } from '../one-chunk.js';
import { expectUse } from '../rules.js';
import { GUEST, guestScript, shareWithGuest } from '../shared-code.js';

const MAIN = '@alcove/platform-browser';
const options = { outdir: 'dist/browser', format: 'esm', target: 'es2022', external };

const noteLexerImport = expectUse("the import of ./lexer.ts that is the page's scanner");
const smallScanner = {
  name: 'small-scanner',
  setup: (builder) =>
    builder.onResolve({ filter: /^\.\/lexer\.ts$/ }, ({ resolveDir }) => {
      noteLexerImport();
      return builder.resolve('./scanner.ts', { resolveDir, kind: 'import-statement' });
    }),
};

const { metafile } = await bundle({
  ...options,
  entryPoints: {
    index: MAIN,
    installs: '@alcove/installs',
    testing: '@alcove/testing/browser',
    worker: '@alcove/sandbox-worker',
    iframe: '@alcove/sandbox-iframe',
    guest: GUEST,
  },
  splitting: true,
  // Names stay, for stack traces. An application's minifier does not make all of these changes.
  minifySyntax: true,
  plugins: [smallScanner, guestScript, oneChunkFor(MAIN, GUEST), ...PLUGINS, builtInFiles],
});
await copyHelpersToUsers(metafile);
await shareWithGuest(metafile, 'dist/browser/guest.js');

// It is bundled into plugins, which must get nothing of the host.
await bundle({ ...options, entryPoints: { plugin: '@alcove/plugin' } });

const { framePage } = await importSource('@alcove/sandbox-iframe/policy');
write('dist/sandbox.html', framePage(await expression('@alcove/sandbox-iframe/page/main'), true));
