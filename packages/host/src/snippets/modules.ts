import {
  builtInName,
  COMPILER_SPECIFIER,
  type CompiledSource,
  MODULE_FILE,
  ModuleNames,
  type ModuleRecord,
  ProtocolViolation,
  quote,
  SNIPPET_FILE,
  SNIPPET_SPECIFIER,
  type SnippetLanguage,
  type SnippetSource,
} from '@alcove/protocol';
import { text } from '../bridge/arguments.ts';
import { lexes } from '../catalog/modules/analyze.ts';
import { looksLikeCommonJs } from '../catalog/modules/commonjs.ts';
import type { GivenModules, Import } from '../catalog/modules/specifiers.ts';
import type { Stacks } from '../catalog/modules/stacks.ts';
import { encodePath } from '../catalog/sources/folder.ts';
import { unwrap } from './fence.ts';
import type { EvaluateOptions } from './options.ts';
import { COMPILER, ENTRY, runtimeModule } from './runtime-modules.ts';
import * as read from './syntax.ts';
import * as write from './wrappers.ts';

/**
 * One source can stand behind several modules, which differ in the query of their URL.
 * - The source itself, or for CommonJS its named exports, has none.
 * - `define` defines CommonJS code, and `script` is what stacks call code that is evaluated.
 * - `namespace` is for `import *` and `import()` of CommonJS.
 * - `require` gives an ES module its `require`.
 */
type Form = '' | '?define' | '?script' | '?namespace' | '?require';

interface Source extends SnippetSource {
  /** Its name in `modules`. That of the snippet is empty. */
  name: string;
  url: string;
  mappings?: string;
  syntax?: read.Syntax | undefined;
}

/** How the other sources import a module. */
interface Uses {
  names: Set<string>;
  forEffect: boolean;
  forExports: boolean;
}

const FORM = /\?(define|namespace|require)$/;
const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** A name that ends in `.ts` is always right about the language. One in `.js` is not, in code that imports as TypeScript does. */
function languageOf(name: string, given: SnippetLanguage | undefined): SnippetLanguage | undefined {
  if (/\.[cm]?ts$/.test(name)) return 'typescript';
  return given === 'typescript' && /\.[cm]?js$/.test(name) ? undefined : given;
}

function codeOf(name: string, code: string): string {
  if (name.endsWith('.json') && /^\s*[[{"]/.test(code))
    return `module.exports = JSON.parse(${JSON.stringify(code)});`;
  return code.replace(/^#!/, '//');
}

/** A snippet's code, its `modules`, and the guest's code that runs them. */
export class SnippetModules implements GivenModules {
  /** The snippet as it was written, which the guest runs unless it has to be compiled. */
  readonly ahead: string | undefined;
  readonly names: string[];
  readonly #base: string;
  readonly #resolver: ModuleNames;
  readonly #byName = new Map<string, Source>();
  readonly #byUrl = new Map<string, Source>();
  readonly #snippet: Source;
  /** A binding of that name comes first. */
  readonly #hasRequire: boolean;
  #uses: Map<Source, Uses> | undefined;
  #compiled = false;

  constructor(
    base: string,
    written: string,
    { modules = {}, bindings = {}, language, strict = true }: EvaluateOptions,
  ) {
    this.#base = base;
    this.names = Object.keys(modules);
    this.#resolver = new ModuleNames(this.names);
    this.#hasRequire = !Object.hasOwn(bindings, 'require');
    for (const [name, code] of Object.entries(modules)) {
      const file = `${MODULE_FILE}${encodePath(name).replaceAll('/', '%2F')}`;
      this.#byName.set(
        name,
        this.#add(name, {
          file,
          code: codeOf(name, code),
          language: languageOf(name, language),
          strict: false,
        }),
      );
    }
    const { code, language: labelled } = unwrap(written);
    this.#snippet = this.#add('', { file: SNIPPET_FILE, code, language: language ?? labelled, strict });
    // The host must not follow the imports of code that may have types, since some would not be imports.
    if (/import|\brequire\b/.test(code) || !lexes(this.#wrap(this.#snippet, '').source)) return;
    this.ahead = `${base}as-written/${SNIPPET_FILE}.js`;
  }

  /** The snippet is the last. */
  get sources(): SnippetSource[] {
    return Array.from(this.#byUrl.values(), ({ file, code, language, strict }) => ({
      file,
      code,
      language,
      strict,
    }));
  }

  urlOf({ specifier, referrer, dynamic }: Import): string | undefined {
    if (specifier === SNIPPET_SPECIFIER) return this.#snippet.url;
    if (specifier === COMPILER_SPECIFIER) return this.#base + COMPILER;
    if (specifier === this.#base + ENTRY || specifier === this.ahead) return specifier;
    if (!dynamic && this.#sourceAt(specifier)) return specifier;
    const importer = this.#sourceAt(referrer);
    // A relative import in a module from the network stays there.
    if (!referrer.startsWith(this.#base) && /^\.{0,2}\//.test(specifier)) return undefined;
    const source = this.#find(specifier, importer);
    return source && source.url + (dynamic && this.#isCommonJs(source) ? '?namespace' : '');
  }

  runtimeModule(url: string): Promise<ModuleRecord | undefined> {
    return runtimeModule(this.#base, url);
  }

  notFound(specifier: string, referrer: string): string {
    const importer = this.#sourceAt(referrer)?.name;
    const from = importer ? `, as ${quote(importer)} imports it,` : '';
    return `${quote(specifier)}${from} is not one of its \`modules\`, nor one of Node's.`;
  }

  async read(url: string, stacks: Stacks): Promise<string | undefined> {
    const source = url === this.ahead ? this.#snippet : this.#sourceAt(url);
    if (!source) return undefined;
    const { file, code, mappings } = source;
    const form = (FORM.exec(url)?.[0] ?? '') as Form;
    const { source: wrapped, shift } = this.#wrap(source, form);
    const evaluated = source === this.#snippet ? !source.strict : form === '?define';
    if (!evaluated && (form !== '' || this.#isCommonJs(source))) return wrapped;
    const lines = code.split(/\r\n|[\n\r\u2028\u2029]/).length;
    await stacks.addGenerated(evaluated ? `${source.url}?script` : url, {
      source: wrapped,
      wraps: { file, shift, lines },
    });
    if (mappings !== undefined)
      await stacks.addGenerated(file, {
        source: wrapped,
        map: JSON.stringify({ mappings, sources: [file] }),
      });
    return wrapped;
  }

  /** Takes the compiled sources, once. They come from the sandbox, and are trusted as little as the snippet. */
  replace(compiled: CompiledSource[]): void {
    const malformed = (): Error => new ProtocolViolation('malformed code for its snippet');
    if (this.#compiled || !Array.isArray(compiled)) throw malformed();
    this.#compiled = true;
    this.#uses = undefined;
    for (const each of compiled) {
      const source = this.#byUrl.get(this.#urlOfFile(text(each?.file)));
      if (!source) throw malformed();
      Object.assign(source, { code: text(each.code), mappings: text(each.mappings), syntax: undefined });
    }
  }

  #add(name: string, given: SnippetSource): Source {
    const source = { ...given, name, url: this.#urlOfFile(given.file) };
    this.#byUrl.set(source.url, source);
    return source;
  }

  #urlOfFile(file: string): string {
    return `${this.#base}${file.replace(':', '-')}.js`;
  }

  #sourceAt(url: string): Source | undefined {
    return this.#byUrl.get(url.replace(FORM, ''));
  }

  #find(specifier: string | undefined, importer: Source | undefined): Source | undefined {
    const name =
      specifier === undefined ? undefined : this.#resolver.resolve(specifier, importer?.name ?? '');
    return name === undefined ? undefined : this.#byName.get(name);
  }

  #syntaxOf(source: Source): read.Syntax {
    source.syntax ??= read.syntaxOf(source.code);
    return source.syntax;
  }

  #usesOf(module: Source): Uses | undefined {
    if (this.#uses) return this.#uses.get(module);
    const all = new Map<Source, Uses>();
    for (const importer of this.#byUrl.values()) {
      const note = (specifier: string | undefined, forEffect: boolean, names: string[] = []): void => {
        const target = this.#find(specifier, importer);
        if (!target) return;
        const uses = all.get(target) ?? { names: new Set(), forEffect: false, forExports: false };
        all.set(target, Object.assign(uses, forEffect ? { forEffect } : { forExports: true }));
        for (const name of names) if (name !== 'default' && IDENTIFIER.test(name)) uses.names.add(name);
      };
      const { statements, calls } = this.#syntaxOf(importer);
      for (const { specifier, names, keyword } of statements)
        note(
          specifier,
          keyword === 'import' && names.length === 0,
          names.map(({ imported }) => imported),
        );
      for (const { specifier, forEffect } of calls) note(specifier, forEffect);
      for (const specifier of read.requiredBy(importer.code)) note(specifier, false);
    }
    this.#uses = all;
    return all.get(module);
  }

  /** A UMD module that is imported only for its effect is meant to set its global, so it is not given a `module`. */
  #isCommonJs(source: Source): boolean {
    const { code, name } = source;
    if (source === this.#snippet || this.#syntaxOf(source).isModule) return false;
    if (!read.looksLikeUmd(code)) return looksLikeCommonJs(name, code);
    const uses = this.#usesOf(source);
    return !uses?.forEffect || uses.forExports;
  }

  /** `require` cannot wait, so what a source may require is imported before it runs. */
  #requiredImports(importer: Source): string {
    const { code } = importer;
    const computes = importer === this.#snippet && read.computesRequires(code);
    const specifiers = read.requiredBy(
      code,
      computes ? 'strings' : read.isFromEsbuild(code) ? 'arguments' : undefined,
    );
    const required = specifiers.flatMap((specifier): Parameters<typeof write.requiredImports>[0] => {
      const [source, builtIn] = [this.#find(specifier, importer), builtInName(specifier)];
      if (!source) return builtIn ? [{ url: `node:${builtIn}`, key: `node:${builtIn}`, builtIn: true }] : [];
      return [
        this.#isCommonJs(source) ? { url: `${source.url}?define` } : { url: source.url, key: source.name },
      ];
    });
    // To define a CommonJS module runs none of its code.
    const defined = computes ? [...this.#byName.values()].filter((source) => this.#isCommonJs(source)) : [];
    return write.requiredImports([...required, ...defined.map(({ url }) => ({ url: `${url}?define` }))]);
  }

  /** Each import statement of a source, as it must be for the module that it names. */
  #statementsOf(importer: Source): string[] {
    return this.#syntaxOf(importer).statements.map(({ start, end, specifier, names, keyword }) => {
      const target = names.some(({ imported }) => imported === '*') && this.#find(specifier, importer);
      const original = importer.code.slice(start, end);
      if (!target || !this.#isCommonJs(target)) return original;
      const list = names.map(
        ({ imported, local }) => `${imported === '*' ? 'namespace' : imported} as ${local}`,
      );
      return `${keyword} { ${list} } from ${JSON.stringify(`${target.url}?namespace`)}${original.replace(/./g, '')}`;
    });
  }

  #wrap(source: Source, form: Form): write.Wrapper {
    const { name, code, url } = source;
    const syntax = this.#syntaxOf(source);
    const requiring = (): string => this.#requiredImports(source) + write.requireDeclaration(name, code);
    const plain = (text: string): write.Wrapper => ({ source: text, shift: 0 });
    if (source === this.#snippet) {
      const requires =
        this.#hasRequire &&
        /\brequire\b/.test(code) &&
        !syntax.statements.some(({ names }) => names.some(({ local }) => local === 'require'));
      const rest =
        this.#statementsOf(source)
          .map((statement) => `\n${statement};`)
          .join('') + (requires ? requiring() : '');
      if (source.strict) return write.wrapSnippet(code, syntax, rest);
      return write.wrapSloppySnippet(
        code,
        syntax,
        rest,
        requires ? write.namesDeclaredFor(code) : [],
        `${url}?script`,
      );
    }
    if (form === '?require') return plain(`${requiring()}\nexport { require };`);
    if (form === '?define')
      return write.wrapCommonJs(name, code, syntax, this.#requiredImports(source), `${url}?script`);
    if (form === '?namespace') return plain(write.namespaceOf(name, `${url}?define`));
    if (this.#isCommonJs(source)) {
      const wanted = [...(this.#usesOf(source)?.names ?? [])];
      return plain(write.namedExportsOf(name, `${url}?define`, wanted, read.assignedExports(code)));
    }
    const requires = this.#hasRequire && read.wantsRequire(code);
    return write.wrapModule(
      code,
      syntax,
      this.#statementsOf(source),
      requires ? `${url}?require` : undefined,
    );
  }
}
