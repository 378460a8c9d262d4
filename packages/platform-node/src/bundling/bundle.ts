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
import { AlcoveError, messageOf, quote } from '@alcove/protocol';
import type { BuildFailure, OnLoadResult, OnResolveArgs, OnResolveResult, OutputFile, Plugin } from 'esbuild';
import { withEsbuild } from './esbuild.ts';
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
  /** The URLs that are imported, and the imports that could not be found but that code may do without. */
  readonly urls = new Set<string>();
  readonly absent: string[] = [];
  readonly #importers = new Map<string, string>();
  readonly #ahead: boolean;
  readonly #request: BundleRequest;
  readonly #resolver: Resolver;
  readonly #tsconfigRaw: string;
  readonly #sources = new Map<string, Promise<Source>>();
  #refusal: unknown;

  /** A build `ahead` of time is for the plugin's author, who gets more detail. */
  constructor(request: BundleRequest, options: CompilerOptions, ahead: boolean) {
    this.#ahead = ahead;
    this.#request = request;
    this.#resolver = new Resolver(request.files, options);
    const honoured = Object.fromEntries(Object.entries(options).filter(([name]) => HONOURED.test(name)));
    this.#tsconfigRaw = JSON.stringify({ compilerOptions: honoured });
  }

  async run(entries: string[]): Promise<OutputFile[]> {
    try {
      const { outputFiles } = await withEsbuild(({ build }) =>
        build({
          entryPoints: entries.map((path, index) => ({ in: path, out: String(index) })),
          bundle: true,
          splitting: entries.length > 1,
          format: 'esm',
          platform: 'browser',
          target: 'es2024',
          define: { 'process.env.NODE_ENV': '"production"' },
          sourcemap: 'external',
          sourcesContent: this.#ahead,
          outdir: OUT,
          absWorkingDir: resolve('/'),
          write: false,
          logLevel: 'silent',
          tsconfigRaw: this.#tsconfigRaw,
          plugins: [this.#plugin()],
        }),
      );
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
    if (kind === 'entry-point') {
      this.#importers.set(specifier, '');
      return { path: specifier, namespace: 'plugin' };
    }
    const required = kind === 'require-call';
    const stub = (contents: string): OnResolveResult => ({
      path: specifier,
      namespace: 'stub',
      pluginData: contents,
    });
    if (JSX_SPECIFIERS.includes(specifier) || (specifier === PLUGIN_SPECIFIER && required))
      return stub(`export * from '${PLUGIN_SPECIFIER}';`);
    // The host checks a URL as it does in any other module.
    if (specifier === PLUGIN_SPECIFIER || (URL.canParse(specifier) && !isBuiltIn(specifier))) {
      if (specifier !== PLUGIN_SPECIFIER) this.urls.add(specifier);
      return { path: specifier, external: true };
    }

    const path = await this.#resolver.resolve(specifier, importer, required);
    if (path === false) return stub('module.exports = {};');
    if (path === undefined) {
      const problem = isBuiltIn(specifier)
        ? builtInAbsent(specifier)
        : `${quote(specifier)} is not in the plugin's folder or its own node_modules.`;
      // Code may try a `require` or an `import()` and go on without it.
      const traced = `${problem}\n  Imported by ${this.#chainTo(importer).join(' → ')}`;
      if (kind === 'import-statement') throw new Error(this.#ahead ? traced : problem);
      this.absent.push(traced);
      return stub(`throw new Error(${JSON.stringify(problem)});`);
    }
    if (!this.#importers.has(path)) this.#importers.set(path, importer);
    const loaded = required || attributes.type ? undefined : this.#request.loaded(path);
    if (loaded !== undefined) return { path: loaded, external: true };
    return { path, namespace: 'plugin', sideEffects: !(await this.#resolver.isPure(path)) };
  }

  #chainTo(path: string): string[] {
    const chain: string[] = [];
    for (let file: string | undefined = path; file; file = this.#importers.get(file)) chain.unshift(file);
    return chain;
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

async function prepare(request: BundleRequest, ahead: boolean): Promise<{ job: Build; entry: string }> {
  const { files } = request;
  const tsconfig = await readJson<{ compilerOptions?: CompilerOptions }>(files, 'tsconfig.json');
  const options = tsconfig?.compilerOptions ?? {};
  const entry = await new Resolver(files, options).resolve(`./${request.entry}`, '', false);
  if (!entry) throw new Error(`it has no file ${quote(request.entry)}.`);
  return { job: new Build(request, options, ahead), entry };
}

export interface SingleFile extends Pick<Build, 'computes' | 'urls' | 'absent'> {
  /** The entry's path, with its ending found. */
  entry: string;
  source: string;
  map: string;
}

/** What `alcove build` makes, by the same rules as a host that bundles while it loads. */
export async function bundleAhead(files: BundleRequest['files'], path: string): Promise<SingleFile> {
  const { job, entry } = await prepare({ entry: path, files, loaded: () => undefined, outputUrl: '' }, true);
  const outputs = await job.run([entry]);
  const text = (ending: string): string => outputs.find((file) => file.path.endsWith(ending))?.text ?? '';
  return {
    entry,
    source: text('.js'),
    map: text('.map'),
    computes: job.computes,
    urls: job.urls,
    absent: job.absent,
  };
}

export async function bundle(request: BundleRequest): Promise<Bundle> {
  const { outputUrl } = request;
  const { job, entry } = await prepare(request, false);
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
