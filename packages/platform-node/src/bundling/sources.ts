import {
  type BundleFiles,
  computedImports,
  encodePath,
  fileNamesOf,
  IMPORT_FROM,
  visiblePath,
} from '@alcove/host';
import type { Loader } from 'esbuild';
import { mayComputeRequire, REQUIRE_MARKS, withComputedRequires } from './computed-requires.ts';
import { withPlainRequire } from './create-require.ts';
import { withDefaultJsx } from './default-jsx.ts';
import type { Compiler } from './esbuild.ts';
import { ADDON_MARKS, loadsAddon, withAddonErrors } from './native-addons.ts';
import { RESOLVE_MARKS, withResolveCalls } from './resolve-calls.ts';
import type { Resolver } from './resolver.ts';

const LOADERS: [RegExp, Loader][] = [
  [/\.[cm]?ts$/, 'ts'],
  [/\.tsx$/, 'tsx'],
  [/\.jsx$/, 'jsx'],
  [/\.json$/, 'json'],
  [/\.(txt|md|html|css|svg|csv)$/, 'text'],
];

export interface BuildTarget {
  /** A build ahead of time is for the plugin's author, who gets more detail. */
  ahead: boolean;
  /** Whether the code will have a document. */
  dom: boolean;
  /** Whether packages' development builds are taken, which explain mistakes and are larger and slower. */
  development?: boolean | undefined;
}

export interface Source {
  contents: string;
  loader: Loader;
  /** Whether it has an `import()` whose target cannot be known before it runs. */
  computes: boolean;
  /** Whether it seems to read files that lie near it. */
  readsFiles?: boolean;
  /** If `contents` is not the file's own text, the source map that leads back to that. */
  map?: string;
}

/** A source map's names are URLs to esbuild, which would decode a `%` in a plain path. */
const TRANSFORMED = 'transformed:';

/** The file that esbuild means by a name in a message or a source map. */
export function pathOfSource(name: string): string {
  return name.startsWith(TRANSFORMED)
    ? decodeURIComponent(name.slice(TRANSFORMED.length))
    : name.replace(/^plugin:/, '');
}

/**
 * A file as esbuild should see it. A bundle has one URL for many files, so a file that asks for its own, or
 * imports by a computed specifier, is given that URL here.
 */
export async function sourceOf(
  files: BundleFiles,
  resolver: Resolver,
  path: string,
  tsconfigRaw: string,
  { transform }: Compiler,
  { ahead, dom }: BuildTarget,
): Promise<Source> {
  const loader = LOADERS.find(([pattern]) => pattern.test(path))?.[1] ?? 'js';
  const read = await files.source(path);
  // In a document, JSX is meant for some library that draws there.
  const original = loader.endsWith('sx') && !dom ? withDefaultJsx(read, tsconfigRaw) : read;
  if (loader === 'json' || loader === 'text') return { contents: original, loader, computes: false };
  // The host follows a file's own map. esbuild goes by the last comment, and would look on the disk.
  const text =
    withPlainRequire(original) +
    (original.includes('sourceMappingURL') ? '\n//# sourceMappingURL=about:blank' : '');
  // A comment may stand between `import` and its bracket.
  const mayImport = /\bimport\s*[(./<-]/.test(text);
  const namesItself = /__(dir|file)name\b|\bimport\.meta\b/.test(text);
  const needsAddon = loadsAddon(text);
  if (!mayImport && !namesItself && !needsAddon && !mayComputeRequire(text))
    return { contents: text, loader, computes: false };

  const url = files.urlOf(path);
  const { dirname, filename } = fileNamesOf(path);
  const urlOf = (file: string): string => files.urlOf(ahead ? visiblePath(file) : file);
  const define = {
    'import.meta.url': JSON.stringify(urlOf(path)),
    'import.meta.dirname': JSON.stringify(dirname),
    'import.meta.filename': JSON.stringify(filename),
    __dirname: JSON.stringify(dirname),
    __filename: JSON.stringify(filename),
    ...REQUIRE_MARKS,
    ...RESOLVE_MARKS,
    ...(needsAddon && ADDON_MARKS),
  };
  const { code: marked, map } = await transform(text, {
    loader,
    define,
    tsconfigRaw,
    sourcefile: TRANSFORMED + encodePath(path),
    sourcemap: 'both',
    sourcesContent: false,
  });
  // A path that leads out of the folder is not found, like one that leads nowhere, so a plugin cannot tell them apart.
  const find = async (name: string, required: boolean): Promise<string | undefined> =>
    (await resolver.resolve(name, path, required).catch(() => undefined)) || undefined;
  const resolved = await withResolveCalls(marked, { path, url: urlOf(path), find, urlOf });
  let code = withComputedRequires(needsAddon ? withAddonErrors(resolved, path) : resolved);
  const computed = mayImport ? computedImports(code) : [];
  // Later ones first, and ends before starts, so that the positions hold even where they are nested.
  const edits = computed.flatMap(({ start, end }) => [
    { at: start, text: `${JSON.stringify(`${IMPORT_FROM}${url} `)}+(` },
    { at: end, text: ')' },
  ]);
  for (const { at, text: inserted } of edits.sort((a, b) => b.at - a.at))
    code = code.slice(0, at) + inserted + code.slice(at);
  const readsFiles =
    (namesItself || resolved !== marked) && /\b(readFile|readdir|createReadStream|openSync)/.test(text);
  return { contents: code, loader: 'js', computes: computed.length > 0, readsFiles, map };
}
