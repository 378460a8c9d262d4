import { resolve } from 'node:path';
import {
  type BundleRequest,
  JSX_SPECIFIERS,
  notBuiltIn,
  OutsideFolder,
  PLUGIN_SPECIFIER,
} from '@alcove/host';
import { ADDON_NAME, AlcoveError, builtInName, needsAddon, packageOf, quote } from '@alcove/protocol';
import type {
  OnLoadResult,
  OnResolveArgs,
  OnResolveResult,
  OutputFile,
  PartialMessage,
  Plugin,
} from 'esbuild';
import { AssetImports, FORM_QUERY } from './asset-imports.ts';
import { type Candidates, COMPUTED_REQUIRE, filesUnder, requirerOf } from './computed-requires.ts';
import { DefaultImports, WRAPPED, withDefault } from './default-import.ts';
import { DEFAULT_JSX, DEFAULT_JSX_SOURCE } from './default-jsx.ts';
import { type Compiler, withEsbuild } from './esbuild.ts';
import { ImportGraph } from './import-graph.ts';
import { LIBRIA_SPECIFIER, libriaModule } from './libria.ts';
import { isAddonLoader, loaderFor, throwNotFound } from './native-addons.ts';
import { OtherBuilds } from './other-builds.ts';
import {
  adviceForMissing,
  describe,
  describeWarning,
  errorsOf,
  ON_DISK,
  PLACED,
  placeOf,
} from './problems.ts';
import { REACT_SPECIFIER, reactModule, withReactRuntime } from './react.ts';
import { CONDITIONS, type CompilerOptions, NotExported, Resolver } from './resolver.ts';
import { type BuildTarget, pathOfSource, type Source, sourceOf } from './sources.ts';

/** Nothing is written there. */
export const OUT = resolve('/alcove-bundle');
/** The settings of a plugin's `tsconfig.json` that change what its code means. */
const HONOURED = /^(jsx\w*|experimentalDecorators|useDefineForClassFields|verbatimModuleSyntax)$/;

/** One build. esbuild reads no file itself: every import is resolved and loaded through `request.files`. */
export class Build {
  /** The plugin's own files that went in, and whether any has a computed `import()`. */
  readonly ownFiles = new Set<string>();
  computes = false;
  /** The URLs that are imported. */
  readonly urls = new Set<string>();
  readonly otherBuilds: OtherBuilds | undefined;
  readonly #assets: AssetImports;
  readonly #defaults: DefaultImports;
  #compilerWarnings: string[] = [];
  readonly #imports = new ImportGraph();
  readonly #absent: { problem: string; importer?: string }[] = [];
  readonly #target: BuildTarget;
  readonly #request: BundleRequest;
  readonly #resolver: Resolver;
  readonly #tsconfigRaw: string;
  readonly #sources = new Map<string, Source>();
  readonly #reading = new Map<string, Promise<Source>>();
  /** The files that computed `require` calls have brought in, and those that are left out of them. */
  readonly #matched = new Set<string>();
  readonly #leftOut = new Set<string>();
  readonly #unloadable = new Set<string>();
  #refusal: unknown;

  constructor(request: BundleRequest, options: CompilerOptions, target: BuildTarget) {
    const { ahead, dom } = target;
    const mode = target.development ? ['development'] : [];
    this.#target = target;
    this.#request = request;
    this.#resolver = new Resolver(request.files, options, [
      ...CONDITIONS[request.asNode ? 'node' : dom ? 'dom' : 'worker'],
      ...mode,
    ]);
    const asNode = request.asNode
      ? this.#resolver
      : new Resolver(request.files, options, [...CONDITIONS.node, ...mode]);
    this.#defaults = new DefaultImports(this.#resolver, asNode);
    if (ahead && !dom && !request.asNode) this.otherBuilds = new OtherBuilds(request.files, options, mode);
    const honoured = Object.fromEntries(Object.entries(options).filter(([name]) => HONOURED.test(name)));
    this.#tsconfigRaw = JSON.stringify({ compilerOptions: honoured });
    this.#assets = new AssetImports(request.files, options, this.#tsconfigRaw, dom);
  }

  /** What the bundle leaves out, or may get wrong. */
  get warnings(): string[] {
    return [...new Set([...this.#compilerWarnings, ...this.#assets.warnings])].sort();
  }

  /** The imports that could not be found, but that code may do without. */
  get absent(): string[] {
    return this.#absent.map(({ problem, importer }) =>
      importer ? this.#traced(problem, importer) : problem,
    );
  }

  get fileReaders(): Map<string, string> {
    const readers = [...this.#sources].filter(
      ([path, { readsFiles }]) => readsFiles && path.includes('node_modules/'),
    );
    return new Map(readers.map(([path, { contents }]) => [path, contents]));
  }

  /** A file that only a computed `require` may name need not be one that can be bundled. It is then left out. */
  async run(entries: string[]): Promise<OutputFile[]> {
    for (;;) {
      this.#refusal = undefined;
      this.#matched.clear();
      this.#absent.length = 0;
      try {
        return await withEsbuild((compiler) => this.#build(entries, compiler));
      } catch (error) {
        const named = errorsOf(error).map(({ location }) => pathOfSource(location?.file ?? ''));
        if (this.#matched.size === 0 || named.length === 0) throw this.#errorFor(error);
        // The first time, only those that the errors name. Otherwise the cause lies in what one of them imports.
        const broken = [...named, ...this.#unloadable].filter((path) => this.#matched.has(path));
        const suspects = broken.length > 0 && this.#leftOut.size === 0 ? broken : this.#matched;
        for (const path of suspects) this.#leftOut.add(path);
      }
    }
  }

  #errorFor(failure: unknown): unknown {
    const refusal = this.#refusal;
    const location = errorsOf(failure).find(({ detail }) => detail === refusal)?.location;
    if (refusal instanceof OutsideFolder && location) refusal.place ||= placeOf(location, this.#sources);
    return refusal ?? new Error(describe(failure, this.#sources));
  }

  async #build(entries: string[], compiler: Compiler): Promise<OutputFile[]> {
    // What is still being read belongs to an earlier attempt, whose esbuild may have ended.
    this.#reading.clear();
    const { outputFiles, warnings } = await compiler.build({
      entryPoints: entries.map((path, index) => ({ in: path, out: String(index) })),
      bundle: true,
      splitting: entries.length > 1,
      format: 'esm',
      platform: 'browser',
      target: 'es2024',
      define: { 'process.env.NODE_ENV': this.#target.development ? '"development"' : '"production"' },
      sourcemap: 'external',
      sourcesContent: this.#target.ahead,
      outdir: OUT,
      absWorkingDir: resolve('/'),
      write: false,
      logLevel: 'silent',
      logOverride: { 'empty-glob': 'error' },
      tsconfigRaw: this.#tsconfigRaw,
      plugins: [this.#plugin(compiler)],
    });
    if (this.#target.ahead)
      this.#compilerWarnings = warnings.map((warning) => describeWarning(warning, this.#sources));
    return outputFiles;
  }

  #plugin(compiler: Compiler): Plugin {
    // An error is returned, not thrown, so that esbuild places it at the import and not in its own code.
    const failure = (error: unknown, subject: string, detail?: string): { errors: PartialMessage[] } => {
      // esbuild would flatten a refusal into text, and its code would be lost.
      const refusal =
        error instanceof OutsideFolder
          ? error.place
            ? error
            : new OutsideFolder(subject)
          : error instanceof AlcoveError && error;
      if (refusal) this.#refusal ??= refusal;
      return { errors: [{ text: describe(error), detail: detail ?? refusal }] };
    };
    const filter = /(?:)/;
    return {
      name: 'alcove',
      setup: (builder) => {
        builder.onResolve({ filter }, (args) =>
          this.#resolve(args, compiler).catch((error) => failure(error, args.path)),
        );
        builder.onLoad({ filter, namespace: 'stub' }, ({ pluginData }) => ({ contents: pluginData }));
        builder.onLoad({ filter, namespace: 'plugin' }, ({ path, with: attributes }) =>
          this.#load(path, attributes.type, compiler).catch((error) => {
            this.#unloadable.add(path);
            return failure(error, path, PLACED);
          }),
        );
        // Only a computed path that `sourceOf` has missed leads here. esbuild resolves those itself, on the disk.
        builder.onLoad({ filter }, () => ({ errors: [{ text: 'outside', detail: ON_DISK }] }));
      },
    };
  }

  async #resolve(
    { path: specifier, importer, kind, with: attributes }: OnResolveArgs,
    compiler: Compiler,
  ): Promise<OnResolveResult> {
    if (kind === 'entry-point') {
      this.#imports.add(specifier, '');
      return { path: specifier, namespace: 'plugin' };
    }
    const required = kind === 'require-call';
    const stub = (contents: string): OnResolveResult => ({
      path: specifier,
      namespace: 'stub',
      pluginData: contents,
    });
    if (specifier.startsWith(COMPUTED_REQUIRE)) {
      const json = specifier.slice(COMPUTED_REQUIRE.length);
      // It takes the importer's path, so that its own specifiers are resolved from there. Its ending must allow CommonJS.
      return {
        ...stub(await this.#requirer(JSON.parse(json), importer)),
        path: importer.replace(/\.m[jt]s$/, '$&.cjs'),
        suffix: `?${encodeURIComponent(json)}`,
      };
    }
    if (specifier === WRAPPED) return { path: importer, namespace: 'plugin' };
    if (specifier === DEFAULT_JSX) return stub(DEFAULT_JSX_SOURCE);
    if (specifier === REACT_SPECIFIER) return stub(await reactModule(this.#resolver, importer));
    if (specifier === LIBRIA_SPECIFIER) return stub(await libriaModule(this.#resolver, importer, required));
    if (JSX_SPECIFIERS.includes(specifier) || (specifier === PLUGIN_SPECIFIER && required))
      return stub(`export * from '${PLUGIN_SPECIFIER}';`);
    const builtIn = builtInName(specifier);
    const ofNode = (): OnResolveResult =>
      required
        ? { ...stub(`import all from 'node:${builtIn}'; module.exports = all;`), path: `node:${builtIn}` }
        : { path: `node:${builtIn}`, external: true, sideEffects: false };
    const prefixed = specifier.startsWith('node:');
    if (builtIn && prefixed) return ofNode();
    // The host checks a URL as it does in any other module.
    if (specifier === PLUGIN_SPECIFIER || (URL.canParse(specifier) && !prefixed)) {
      if (specifier !== PLUGIN_SPECIFIER) this.urls.add(specifier);
      return { path: specifier, external: true };
    }

    const path = await this.#resolver
      .resolve(withReactRuntime(specifier.replace(FORM_QUERY, '')), importer, required)
      .catch((error) => (error instanceof NotExported ? error : Promise.reject(error)));
    if (!(path instanceof Error)) await this.otherBuilds?.compare(specifier, importer, required, path);
    if (path === false) return stub('module.exports = {};');
    if (typeof path !== 'string' && builtIn) return ofNode();
    const found = typeof path === 'string' ? path : undefined;
    // A stub that fails names the importer's package, so packages cannot share it.
    const suffix = `?${kind}-${encodeURIComponent(packageOf(importer) ?? '')}`;
    if (isAddonLoader(specifier, found)) {
      this.#absent.push({ problem: needsAddon(importer), importer });
      return { ...stub(loaderFor(importer)), suffix };
    }
    if (typeof path !== 'string' || path.endsWith('.node')) {
      const problem = prefixed
        ? notBuiltIn(specifier)
        : ADDON_NAME.test(found ?? specifier)
          ? `${needsAddon(found && !packageOf(importer) ? found : importer)} The addon is ${quote(found ?? specifier)}.`
          : ((path as Error | undefined)?.message ??
            `${quote(specifier)} is not in the plugin's folder or its own node_modules.`);
      // Code may try a `require` or an `import()` and go on without it.
      if (kind === 'import-statement')
        throw new Error(this.#target.ahead ? this.#traced(problem, importer) : problem);
      const isMissing = path === undefined && !prefixed && !ADDON_NAME.test(specifier);
      this.#absent.push({
        problem: isMissing ? `${problem} ${adviceForMissing(specifier, importer)}` : problem,
        importer,
      });
      const code = required ? 'MODULE_NOT_FOUND' : 'ERR_MODULE_NOT_FOUND';
      return { ...stub(throwNotFound(JSON.stringify(problem), code)), suffix };
    }
    this.#imports.add(path, importer);
    const source = this.#sources.get(importer);
    const asset = await this.#assets.moduleFor(
      { specifier, path, importer, source, kind, type: attributes.type },
      compiler,
    );
    if (asset) return { ...stub(asset.contents), path, suffix: asset.suffix };
    const loaded = required || attributes.type ? undefined : this.#request.loaded(path);
    if (loaded !== undefined) return { path: loaded, external: true };
    const pure = importer === LIBRIA_SPECIFIER || (await this.#resolver.isPure(path));
    const rule =
      required || attributes.type
        ? undefined
        : await this.#defaults.ruleFor({ specifier, importer, path }, () => this.#read(path, compiler));
    if (rule) return { ...stub(withDefault(rule)), path, suffix: `?default-${rule}`, sideEffects: !pure };
    return { path, namespace: 'plugin', sideEffects: !pure };
  }

  async #requirer({ prefixes, specifiers }: Candidates, importer: string): Promise<string> {
    const kept = new Set(specifiers);
    for (const prefix of prefixes) {
      for (const [name, path] of await filesUnder(this.#request.files, importer, prefix)) {
        // An entry stays an ES module of its own.
        if (this.#imports.isEntry(path)) continue;
        if (this.#leftOut.has(path))
          this.#absent.push({
            problem: `${quote(path)} was left out of a computed \`require\`, because bundling failed with it. If it is needed, import it by name to see why.`,
          });
        else {
          kept.add(name);
          this.#matched.add(path);
        }
      }
    }
    return requirerOf([...kept], importer);
  }

  #traced(problem: string, importer: string): string {
    return `${problem}\n  Imported by ${this.#imports.chainTo(importer).join(' → ')}`;
  }

  async #read(path: string, compiler: Compiler): Promise<Source> {
    const known = this.#sources.get(path);
    if (known) return known;
    const reading =
      this.#reading.get(path) ??
      sourceOf(this.#request.files, this.#resolver, path, this.#tsconfigRaw, compiler, this.#target);
    this.#reading.set(path, reading);
    const source = await reading;
    this.#sources.set(path, source);
    return source;
  }

  async #load(path: string, type: string | undefined, compiler: Compiler): Promise<OnLoadResult> {
    if (type === 'bytes') return { contents: await this.#request.files.bytes(path), loader: 'binary' };
    if (type === 'text') return { contents: await this.#request.files.source(path), loader: 'text' };
    const { contents, loader, computes } = await this.#read(path, compiler);
    if (!path.includes('node_modules/')) {
      this.ownFiles.add(path);
      this.computes ||= computes;
    }
    return { contents, loader };
  }
}
