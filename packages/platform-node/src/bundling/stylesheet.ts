import { createHash } from 'node:crypto';
import { posix, resolve } from 'node:path';
import { type BundleFiles, directoryOf, OutsideFolder } from '@alcove/host';
import { AlcoveError, quote } from '@alcove/protocol';
import type { Location, OnLoadResult, OnResolveArgs, OnResolveResult, Plugin } from 'esbuild';
import type { Compiler } from './esbuild.ts';
import { dataUrlOf, mediaTypeOf } from './media.ts';
import { describe, errorsOf, ON_DISK, placeOf } from './problems.ts';
import { NotExported, type Resolver } from './resolver.ts';

/** Stands in a `url()` for the file with this number, until it is known which files are needed. */
const FILE = /url\("?alcove-file:(\d+)(#[^")]*)?"?\)/g;
/** The formats after WOFF2 in a font's `src`. Every browser takes the WOFF2 file, and these are much larger. */
const OLDER_FONTS =
  /(url\(alcove-file:\d+\) ?format\("?woff2"?\))(?:, ?url\(alcove-file:[^)]*\)(?: ?format\([^)]*\))?)+/g;
/** The rules of Tailwind, which mean nothing to a browser. */
const UNPROCESSED = /(?:^|[{};])(@(?:tailwind|apply|theme|utility))\b/;

const NAME_IN_IMAGE_SET = /image-set\((?:[^;}]*,\s*)?"(?!data:)/;

/** One property of the object that esbuild makes of a CSS module. */
const NAME = /[{,]("(?:[^"\\]|\\.)*"|[^"{,:]+):("(?:[^"\\]|\\.)*")/g;

function namesIn(code: string): [string, string][] {
  return [...code.matchAll(NAME)].map(([, name = '', value = '']) => [
    name.startsWith('"') ? JSON.parse(name) : name,
    JSON.parse(value),
  ]);
}

export const isCssModule = (path: string): boolean => /\.module\.css$/i.test(path);

export interface Stylesheet {
  /** With all that it imports, and with its files as `data:` URLs. */
  css: string;
  /** For a CSS module, each name in it, and the classes that stand for that. */
  names: [string, string][];
  warnings: string[];
}

/** The build of one imported stylesheet. As for code, esbuild reads no file itself. */
export class StylesheetBuild {
  readonly #files: BundleFiles;
  readonly #resolver: Resolver;
  /** The path of each stylesheet, by the name that esbuild knows it under. */
  readonly #paths = new Map<string, string>();
  readonly #urlFiles: string[] = [];
  #refusal: unknown;

  constructor(files: BundleFiles, resolver: Resolver) {
    this.#files = files;
    this.#resolver = resolver;
  }

  async run(path: string, compiler: Compiler): Promise<Stylesheet> {
    const contents = isCssModule(path) ? "export { default } from 'sheet';" : "import 'sheet';";
    const { outputFiles, warnings } = await compiler
      .build({
        stdin: { contents },
        bundle: true,
        format: 'esm',
        minifyWhitespace: true,
        charset: 'utf8',
        outdir: resolve('/alcove-bundle'),
        absWorkingDir: resolve('/'),
        write: false,
        logLevel: 'silent',
        tsconfigRaw: '{}',
        plugins: [this.#plugin(path)],
      })
      .catch((failure) => {
        const [first] = errorsOf(failure);
        if (!first) throw failure;
        if (this.#refusal instanceof OutsideFolder && first.location)
          this.#refusal.place = this.#placeOf(first.location);
        throw this.#refusal ?? new Error(this.#describe(first));
      });
    const text = (ending: string): string =>
      outputFiles.find((file) => file.path.endsWith(ending))?.text ?? '';
    // A package's author did not write its CSS for this build, and only what is lost matters there.
    const notes = warnings
      .filter(({ pluginName, location }) => pluginName || !location?.file.includes('node_modules/'))
      .map((warning) => this.#describe(warning));
    const rule = UNPROCESSED.exec(text('.css'))?.[1];
    if (rule)
      notes.push(
        `${quote(path)} uses ${rule}, which a browser ignores. Run Tailwind first, and import what it writes.`,
      );
    if (NAME_IN_IMAGE_SET.test(text('.css')))
      notes.push(
        `${quote(path)} names a file in image-set() by a string, which is not bundled. Put url() around it.`,
      );
    return { css: await this.#withFiles(text('.css').trim()), names: namesIn(text('.js')), warnings: notes };
  }

  async #withFiles(bundled: string): Promise<string> {
    const css = bundled.replace(OLDER_FONTS, '$1');
    const urls = new Map<string, string>();
    for (const [, number = ''] of css.matchAll(FILE)) {
      const path = this.#urlFiles[Number(number)];
      if (path !== undefined && !urls.has(number)) urls.set(number, await dataUrlOf(this.#files, path));
    }
    return css.replace(FILE, (all, number: string, fragment = '') =>
      urls.has(number) ? `url("${urls.get(number)}${fragment}")` : all,
    );
  }

  #placeOf(location: Location): string {
    const name = location.file.replace(/^sheet:/, '');
    return placeOf({ ...location, file: this.#paths.get(name) ?? name }, undefined);
  }

  #describe({ text, location }: { text: string; location: Location | null }): string {
    return location ? `${this.#placeOf(location)}: ${text}` : text;
  }

  #plugin(entry: string): Plugin {
    const failure = (error: unknown, subject: string): OnLoadResult & OnResolveResult => {
      if (error instanceof OutsideFolder) this.#refusal ??= new OutsideFolder(subject);
      else if (error instanceof AlcoveError) this.#refusal ??= error;
      return { errors: [{ text: describe(error) }] };
    };
    const filter = /(?:)/;
    return {
      name: 'alcove',
      setup: (builder) => {
        builder.onResolve({ filter }, (args) =>
          args.namespace === 'sheet'
            ? this.#resolve(args).catch((error) => failure(error, args.path))
            : this.#sheet(entry),
        );
        builder.onLoad({ filter, namespace: 'sheet' }, ({ path: name }) => {
          const path = this.#paths.get(name) as string;
          return this.#files.source(path).then(
            (contents): OnLoadResult => ({ contents, loader: isCssModule(path) ? 'local-css' : 'css' }),
            (error) => failure(error, path),
          );
        });
        builder.onLoad({ filter }, () => ({ errors: [{ text: 'outside', detail: ON_DISK }] }));
      },
    };
  }

  /** esbuild starts a CSS module's class names with its file's name, which another folder may have too. */
  #sheet(path: string): OnResolveResult {
    const hash = createHash('sha256').update(path).digest('hex').slice(0, 6);
    const name = isCssModule(path)
      ? `${directoryOf(path)}/${posix.basename(path).split('.')[0]}_${hash}.css`
      : path;
    this.#paths.set(name, path);
    return { path: name, namespace: 'sheet' };
  }

  async #resolve({ path: specifier, importer, kind }: OnResolveArgs): Promise<OnResolveResult> {
    const leave = (problem?: string): OnResolveResult => ({
      path: specifier,
      external: true,
      warnings: problem ? [{ text: `${quote(specifier.slice(0, 200))} ${problem}` }] : [],
    });
    const isUrl = kind === 'url-token';
    if (isUrl && /^(#|data:|blob:|about:|$)/i.test(specifier)) return leave();
    if (URL.canParse(specifier) || specifier.startsWith('//'))
      return leave(
        "is not bundled, and a stylesheet cannot load it. Put the file in the plugin's folder, or take it from a package.",
      );
    const [, name = '', fragment = ''] = /^([^?#]*)[^#]*(.*)$/s.exec(specifier) ?? [];
    const path = name.startsWith('/')
      ? undefined
      : await this.#find(name, this.#paths.get(importer) as string, isUrl);
    const missing = "is not in the plugin's folder or a package. Name it by its path from the stylesheet.";
    if (isUrl) {
      if (path === undefined) return leave(missing);
      if (!mediaTypeOf(path)) return leave('is not bundled: it is not an image or a font, by its ending.');
      const number = this.#urlFiles.push(path) - 1;
      return {
        path: `alcove-file:${number}${fragment.replace(/[^\w#-]/g, (char) => `%${Buffer.from(char).toString('hex')}`)}`,
        external: true,
      };
    }
    if (path === undefined) throw new Error(`${quote(specifier)} ${missing}`);
    if (!/\.css$/i.test(path)) throw new Error(`${quote(path)} is not CSS. Name a .css file.`);
    return this.#sheet(path);
  }

  /** In CSS, a name without `./` is a path too. It names a package if there is no such file, or after `~`. */
  async #find(name: string, importer: string, isUrl: boolean): Promise<string | undefined> {
    const specifiers = name.startsWith('~')
      ? [name.slice(1)]
      : /^\.\.?\//.test(name)
        ? [name]
        : [`./${name}`, name];
    const endings = isUrl || /\.css$/i.test(name) ? [''] : ['.css', ''];
    for (const specifier of specifiers) {
      for (const ending of endings) {
        const path = await this.#resolver
          .resolve(specifier + ending, importer, false)
          .catch((error) => (error instanceof NotExported ? undefined : Promise.reject(error)));
        if (path) return path;
      }
    }
    return undefined;
  }
}
