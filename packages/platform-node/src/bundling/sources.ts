import { type BundleFiles, computedImports, IMPORT_FROM } from '@alcove/host';
import type { Loader } from 'esbuild';
import { withEsbuild } from './esbuild.ts';

const LOADERS: [RegExp, Loader][] = [
  [/\.[cm]?ts$/, 'ts'],
  [/\.tsx$/, 'tsx'],
  [/\.jsx$/, 'jsx'],
  [/\.json$/, 'json'],
  [/\.(txt|md|html|css|svg|csv)$/, 'text'],
];

export interface Source {
  contents: string;
  loader: Loader;
  /** Whether it has an `import()` whose target cannot be known before it runs. */
  computes: boolean;
}

/**
 * A file as esbuild should see it. A bundle has one URL for many files, so a file that asks for its own, or
 * imports by a computed specifier, is given that URL here.
 */
export async function sourceOf(files: BundleFiles, path: string, tsconfigRaw: string): Promise<Source> {
  const loader = LOADERS.find(([pattern]) => pattern.test(path))?.[1] ?? 'js';
  const original = await files.source(path);
  if (loader === 'json' || loader === 'text') return { contents: original, loader, computes: false };
  // The host follows a file's own map. esbuild goes by the last comment, and would look on the disk.
  const text = original.includes('sourceMappingURL')
    ? `${original}\n//# sourceMappingURL=about:blank`
    : original;
  if (!/\bimport\s*(\(|\.\s*meta)/.test(text)) return { contents: text, loader, computes: false };

  const url = files.urlOf(path);
  const define = { 'import.meta.url': JSON.stringify(url) };
  let { code } = await withEsbuild(({ transform }) =>
    transform(text, {
      loader,
      define,
      tsconfigRaw,
      sourcefile: path,
      sourcemap: 'inline',
      sourcesContent: false,
    }),
  );
  const computed = computedImports(code);
  // Later ones first, and ends before starts, so that the positions hold even where they are nested.
  const edits = computed.flatMap(({ start, end }) => [
    { at: start, text: `${JSON.stringify(`${IMPORT_FROM}${url} `)}+(` },
    { at: end, text: ')' },
  ]);
  for (const { at, text: inserted } of edits.sort((a, b) => b.at - a.at))
    code = code.slice(0, at) + inserted + code.slice(at);
  return { contents: code, loader: 'js', computes: computed.length > 0 };
}
