import type { BundleFiles } from '@alcove/host';
import { quote } from '@alcove/protocol';
import type { OnResolveArgs } from 'esbuild';
import type { Compiler } from './esbuild.ts';
import { ImportUses } from './import-uses.ts';
import { dataUrlOf, mediaTypeOf } from './media.ts';
import { type CompilerOptions, Resolver } from './resolver.ts';
import type { Source } from './sources.ts';
import { isCssModule, type Stylesheet, StylesheetBuild } from './stylesheet.ts';

/** The end of a specifier that says what the import should give. */
export const FORM_QUERY = /\?(url|raw|inline)$/;

/** What an import gives of a file that is not code. */
type Form = 'url' | 'text' | 'bundled-text' | 'applied' | 'class-names' | 'sheet';

export interface AssetImport extends Pick<OnResolveArgs, 'kind' | 'importer'> {
  specifier: string;
  /** The file that it names, and the importer's code. */
  path: string;
  source: Source | undefined;
  /** Its `type` attribute. */
  type: string | undefined;
}

/** A plugin that requests `dom` may run without it. */
const applying = (css: string): string =>
  `globalThis.document?.head.append(Object.assign(document.createElement('style'), { textContent: ${JSON.stringify(css)} }));`;

/** Code that takes a CSS module for its `text` still gets that, wherever a string is expected. */
function exportingNames(names: [string, string][], text: string | undefined): string {
  const map = `Object.fromEntries(${JSON.stringify(names)})`;
  const asText = `Object.defineProperty(${map}, Symbol.toPrimitive, { value: () => ${JSON.stringify(text)} })`;
  const named = names
    .filter(([name]) => name !== 'default')
    .map(
      ([name, value], index) =>
        `const name${index} = ${JSON.stringify(value)}; export { name${index} as ${JSON.stringify(name)} };`,
    );
  return [`export default ${text === undefined ? map : asText};`, ...named].join('\n');
}

/** Makes the modules that stand for imported stylesheets, images and fonts. */
export class AssetImports {
  readonly warnings = new Set<string>();
  readonly #files: BundleFiles;
  readonly #resolver: Resolver;
  readonly #uses: ImportUses;
  readonly #dom: boolean;
  readonly #sheets = new Map<string, Stylesheet>();

  constructor(files: BundleFiles, options: CompilerOptions, tsconfigRaw: string, dom: boolean) {
    this.#files = files;
    this.#resolver = new Resolver(files, options, ['style']);
    this.#uses = new ImportUses(tsconfigRaw);
    this.#dom = dom;
  }

  /** `undefined` for a file that is loaded as any other is: as code, JSON, text or bytes. */
  async moduleFor(
    found: AssetImport,
    compiler: Compiler,
  ): Promise<{ suffix: string; contents: string } | undefined> {
    const form = await this.#formOf(found, compiler);
    // The suffix tells one file's modules apart.
    const suffix = `?${form}${found.kind === 'require-call' ? '-required' : ''}`;
    return form && { suffix, contents: await this.#contentsOf(found, form, compiler) };
  }

  async #formOf(found: AssetImport, compiler: Compiler): Promise<Form | undefined> {
    const { specifier, path, importer, source, kind, type } = found;
    const query = FORM_QUERY.exec(specifier)?.[1];
    const isCss = /\.css$/i.test(path);
    if (type === 'text' || type === 'bytes') return undefined;
    if (query === 'raw') return 'text';
    if (/\.(s[ac]ss|less|styl)$/i.test(path))
      throw new Error(`${quote(path)} is not plain CSS. Compile it first, and import the result.`);
    if (!query && /\.wasm$/i.test(path))
      throw new Error(
        `${quote(path)} is not a module. Import it \`with { type: 'bytes' }\`, and instantiate that.`,
      );
    if (query === 'url' && isCss)
      throw new Error(
        `A frame cannot load ${quote(path)} by a URL. Import it without "?url", and it is applied.`,
      );
    if (query) return isCss ? 'bundled-text' : 'url';
    const imported = `${quote(path)}, imported in ${quote(importer)},`;
    if (/\.svg$/i.test(path)) {
      if (source && (await this.#uses.isOnlyUrl(source, specifier, compiler))) return 'url';
      this.warnings.add(
        `${imported} is the SVG's text. For a URL to use as a \`src\`, end the import with "?url". For text, end it with "?raw".`,
      );
      return 'text';
    }
    if (!isCss) return mediaTypeOf(path) ? 'url' : undefined;
    if (type === 'css' && this.#dom) return 'sheet';
    const bare = source !== undefined && (await this.#uses.isBare(source, specifier, kind, compiler));
    if (this.#dom && isCssModule(path)) return 'class-names';
    if (this.#dom && bare) return 'applied';
    if (bare || isCssModule(path) || type === 'css')
      this.warnings.add(
        `${imported} is not applied: the plugin has no document. Request "dom" under "capabilities", or remove the import.`,
      );
    else if (this.#dom && /@import|url\(\s*["']?(?!data:|#|["'])/i.test(await this.#files.source(path)))
      this.warnings.add(
        `${imported} is the file's text, without the files that it refers to. To bundle those, end the import with "?inline".`,
      );
    return 'text';
  }

  async #contentsOf({ path, kind }: AssetImport, form: Form, compiler: Compiler): Promise<string> {
    const exporting = (value: string): string =>
      `${kind === 'require-call' ? 'module.exports =' : 'export default'} ${JSON.stringify(value)};`;
    if (form === 'url') return exporting(await dataUrlOf(this.#files, path));
    // The importer may import the text as well. If it does not, the bundle leaves that out.
    const text = await this.#files.source(path);
    if (form === 'text') return exporting(text);
    const sheet =
      this.#sheets.get(path) ?? (await new StylesheetBuild(this.#files, this.#resolver).run(path, compiler));
    this.#sheets.set(path, sheet);
    const { css, names, warnings } = sheet;
    for (const warning of warnings) this.warnings.add(warning);
    if (form === 'bundled-text') return exporting(css);
    if (form === 'applied') return `${applying(css)}\n${exporting(text)}`;
    if (form === 'sheet')
      return `const sheet = new CSSStyleSheet(); sheet.replaceSync(${JSON.stringify(css)}); export default sheet;`;
    return `${applying(css)}\n${exportingNames(names, path.includes('node_modules/') ? undefined : text)}`;
  }
}
