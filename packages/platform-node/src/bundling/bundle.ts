import { relative, resolve, sep } from 'node:path';
import {
  type Bundle,
  type BundleRequest,
  builtInAbsent,
  isBuiltIn,
  JSX_SPECIFIERS,
  OutsideFolder,
  PLUGIN_SPECIFIER,
} from '@alcove/host';
import { AlcoveError, messageOf, quote } from '@alcove/rpc';
import {
  type BuildFailure,
  build,
  type OnLoadResult,
  type OnResolveArgs,
  type OnResolveResult,
  type OutputFile,
  type Plugin,
} from 'esbuild';
import { type CompilerOptions, Resolver, readJson } from './resolver.ts';
import { type Source, sourceOf } from './sources.ts';

/** Nothing is written there. */
const OUT = resolve('/alcove-bundle');
/** The settings of a plugin's `tsconfig.json` that change what its code means. */
const HONOURED = /^(jsx\w*|experimentalDecorators|useDefineForClassFields|verbatimModuleSyntax)$/;

/** One build. esbuild reads no file itself: every import is resolved and loaded through `request.files`. */
class Build {
  /** The plugin's own files that went in, and whether any has a computed `import()`. */
  readonly ownFiles = new Set<string>();
  computes = false;
  readonly #request: BundleRequest;
  readonly #resolver: Resolver;
  readonly #tsconfigRaw: string;
  readonly #sources = new Map<string, Promise<Source>>();
  #refusal: unknown;

  constructor(request: BundleRequest, options: CompilerOptions) {
    this.#request = request;
    this.#resolver = new Resolver(request.files, options);
    const honoured = Object.fromEntries(Object.entries(options).filter(([name]) => HONOURED.test(name)));
    this.#tsconfigRaw = JSON.stringify({ compilerOptions: honoured });
  }

  async run(entries: string[]): Promise<OutputFile[]> {
    try {
      const { outputFiles } = await build({
        entryPoints: entries.map((path, index) => ({ in: path, out: String(index) })),
        bundle: true,
        splitting: entries.length > 1,
        format: 'esm',
        platform: 'browser',
        target: 'es2024',
        define: { 'process.env.NODE_ENV': '"production"' },
        sourcemap: 'external',
        sourcesContent: false,
        outdir: OUT,
        absWorkingDir: resolve('/'),
        write: false,
        logLevel: 'silent',
        tsconfigRaw: this.#tsconfigRaw,
        plugins: [this.#plugin()],
      });
      return outputFiles;
    } catch (error) {
      throw this.#refusal ?? new Error(describe(error));
    }
  }

  #plugin(): Plugin {
    // esbuild would flatten a refusal into text, and its code would be lost.
    const keepRefusal =
      (subject: string) =>
      (error: unknown): never => {
        if (error instanceof OutsideFolder) this.#refusal ??= new OutsideFolder(subject);
        if (error instanceof AlcoveError) this.#refusal ??= error;
        throw new Error(describe(error));
      };
    return {
      name: 'alcove',
      setup: (builder) => {
        builder.onResolve({ filter: /(?:)/ }, (args) => this.#resolve(args).catch(keepRefusal(args.path)));
        builder.onLoad({ filter: /(?:)/, namespace: 'stub' }, ({ pluginData }) => ({ contents: pluginData }));
        builder.onLoad({ filter: /(?:)/, namespace: 'plugin' }, ({ path, with: attributes }) =>
          this.#load(path, attributes.type).catch(keepRefusal(path)),
        );
      },
    };
  }

  async #resolve({
    path: specifier,
    importer,
    kind,
    with: attributes,
  }: OnResolveArgs): Promise<OnResolveResult> {
    if (kind === 'entry-point') return { path: specifier, namespace: 'plugin' };
    const required = kind === 'require-call';
    const stub = (contents: string): OnResolveResult => ({
      path: specifier,
      namespace: 'stub',
      pluginData: contents,
    });
    if (JSX_SPECIFIERS.includes(specifier) || (specifier === PLUGIN_SPECIFIER && required))
      return stub(`export * from '${PLUGIN_SPECIFIER}';`);
    // The host checks a URL as it does in any other module.
    if (specifier === PLUGIN_SPECIFIER || (URL.canParse(specifier) && !isBuiltIn(specifier)))
      return { path: specifier, external: true };

    const path = await this.#resolver.resolve(specifier, importer, required);
    if (path === false) return stub('module.exports = {};');
    if (path === undefined) {
      const problem = isBuiltIn(specifier)
        ? builtInAbsent(specifier)
        : `${quote(specifier)} is not in the plugin's folder or its own node_modules.`;
      // Code may try a `require` or an `import()` and go on without it.
      if (kind === 'import-statement') throw new Error(problem);
      return stub(`throw new Error(${JSON.stringify(problem)});`);
    }
    const loaded = required || attributes.type ? undefined : this.#request.loaded(path);
    if (loaded !== undefined) return { path: loaded, external: true };
    return { path, namespace: 'plugin', sideEffects: !(await this.#resolver.isPure(path)) };
  }

  async #load(path: string, type: string | undefined): Promise<OnLoadResult> {
    if (type === 'bytes') return { contents: await this.#request.files.bytes(path), loader: 'binary' };
    if (type === 'text') return { contents: await this.#request.files.source(path), loader: 'text' };
    const source = this.#sources.get(path) ?? sourceOf(this.#request.files, path, this.#tsconfigRaw);
    this.#sources.set(path, source);
    const { contents, loader, computes } = await source;
    if (!path.includes('node_modules/')) {
      this.ownFiles.add(path);
      this.computes ||= computes;
    }
    return { contents, loader };
  }
}

function describe(error: unknown): string {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  if (!first) return messageOf(error);
  const { text, location } = first;
  if (!location || first.detail?.errors || text.startsWith('in "')) return text;
  return `in ${quote(location.file.replace(/^plugin:/, ''))}, line ${location.line}, column ${location.column + 1}: ${text}`;
}

/** esbuild names a source by its namespace and path. */
function withUrls(map: string | undefined, { files }: BundleRequest): string | undefined {
  if (map === undefined) return undefined;
  const { mappings, sources } = JSON.parse(map) as { mappings: string; sources: string[] };
  const urlOf = (source: string): string =>
    source.startsWith('stub:') ? 'alcove:stub' : files.urlOf(decodeURI(source).replace(/^plugin:/, ''));
  return JSON.stringify({ mappings, sources: sources.map(urlOf) });
}

export async function bundle(request: BundleRequest): Promise<Bundle> {
  const { files, outputUrl } = request;
  const tsconfig = await readJson<{ compilerOptions?: CompilerOptions }>(files, 'tsconfig.json');
  const options = tsconfig?.compilerOptions ?? {};
  const entry = await new Resolver(files, options).resolve(`./${request.entry}`, '', false);
  if (!entry) throw new Error(`it has no file ${quote(request.entry)}.`);

  const job = new Build(request, options);
  let entries = [entry];
  let outputs = await job.run(entries);
  if (job.computes && job.ownFiles.size > 1) {
    // A computed import may name any of these, and must get the same module, so each needs a URL.
    entries = [...new Set([entry, ...[...job.ownFiles].sort()])];
    outputs = await job.run(entries);
  }

  const texts = new Map(
    outputs.map(({ path, text }) => [outputUrl + relative(OUT, path).replaceAll(sep, '/'), text]),
  );
  const modules: Bundle['modules'] = new Map();
  for (const [url, source] of texts)
    if (!url.endsWith('.map')) modules.set(url, { source, map: withUrls(texts.get(`${url}.map`), request) });
  const urls = new Map(entries.map((path, index) => [path, `${outputUrl}${index}.js`]));
  return { modules, urls: urls.set(request.entry, `${outputUrl}0.js`) };
}
