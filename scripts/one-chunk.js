// A bundler makes a file for each set of lazy parts that share some code, and each file is compressed alone. With
// twenty parts, a page would start with two dozen files.
import { relative } from 'node:path';

/** These give text, as a default export, which `export *` leaves out. */
const TEXT = /^builtins:|(-script|compiler)\.ts$/;

/**
 * Makes each lazy part and each entry, except `apart`, import all of `main`, which a page has loaded anyway. All the
 * code of a start then belongs to the same parts, so it stays together, here and in an application's bundle.
 */
export function oneChunkFor(main, apart) {
  return {
    name: 'one-chunk',
    setup(builder) {
      builder.onResolve({ filter: /./ }, async ({ path, kind, resolveDir }) => {
        if (!['entry-point', 'dynamic-import'].includes(kind) || path === apart) return undefined;
        const file = await builder.resolve(path, { resolveDir, kind: 'import-statement' });
        if (file.external || file.errors.length > 0) return undefined;
        // The part's file is named after the end of this path.
        const name = file.namespace === 'file' ? relative('.', file.path).replaceAll('\\', '/') : file.path;
        return { path: `${file.namespace}/${name}`, namespace: 'part', pluginData: { path, resolveDir } };
      });
      builder.onLoad({ filter: /./, namespace: 'part' }, ({ pluginData: { path, resolveDir } }) => ({
        contents: `import 'whole:'; export ${TEXT.test(path) ? '{ default }' : '*'} from ${JSON.stringify(path)};`,
        resolveDir,
      }));
      // A workspace says that it has no side effects, so a bare import of `main` itself would be dropped.
      builder.onResolve({ filter: /^whole:$/ }, () => ({ path: 'main', namespace: 'whole' }));
      builder.onLoad({ filter: /./, namespace: 'whole' }, () => ({
        contents: `export * from '${main}';`,
        resolveDir: '.',
      }));
    },
  };
}
