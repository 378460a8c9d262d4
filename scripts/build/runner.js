import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { bundle, expression, write } from '../bundling.js';

const WEB = resolve('packages/sandbox-node/src/isolate/web');

await bundle({
  entryPoints: ['@alcove/sandbox-node/runner/main'],
  outfile: 'dist/runner/runner.cjs',
  platform: 'node',
  target: 'node24',
});
write('dist/runner/guest.js', await expression('@alcove/sandbox-node/isolate/main'));

const table = await bundle({
  entryPoints: ['@alcove/sandbox-node/web-scripts'],
  format: 'esm',
  write: false,
});
const { WEB_SCRIPTS } = await import(`data:text/javascript,${encodeURIComponent(table.outputFiles[0].text)}`);
const globals = [...Object.values(WEB_SCRIPTS).join(' ').match(/\w+/g), 'queueMicrotask', 'self'];

const bytes = dirname(createRequire(join(WEB, 'url.ts')).resolve('@exodus/bytes/encoding.js'));

/** Leaves the libraries' large tables to scripts of their own. */
const tablesApart = {
  name: 'tables-apart',
  setup(builder) {
    const inUrlParser =
      (result) =>
      ({ importer }) =>
        importer.includes('whatwg-url') ? result : undefined;
    builder.onResolve({ filter: /^tr46$/ }, inUrlParser({ path: join(WEB, 'idna-on-demand.ts') }));
    // Only a document's URLs can have another encoding than UTF-8.
    builder.onResolve(
      { filter: /bytes\/encoding\.js$/ },
      inUrlParser({ path: 'nothing', namespace: 'empty' }),
    );
    builder.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
    builder.onResolve({ filter: /^legacy-encoding-tables$/ }, () => ({
      path: join(bytes, 'fallback/multi-byte.encodings.json'),
    }));
    builder.onLoad({ filter: /multi-byte\.encodings\.cjs$/ }, () => ({
      contents: "module.exports = () => $services.need('legacy-encodings').tables;",
    }));
  },
};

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
      // A library's classes are the globals, and their names show.
      keepNames: /^(encoding|streams|url)$/.test(name),
      write: false,
      define: {
        globalThis: '$realm',
        ...Object.fromEntries(globals.map((global) => [global, `$realm.${global}`])),
      },
      plugins: [tablesApart],
    });
    const code = outputFiles[0].text.trim();
    write(
      `dist/runner/web/${name}.js`,
      `($realm,$services)=>{${code}\nreturn exported}\n//# sourceURL=alcove:${name}`,
    );
  }),
);
