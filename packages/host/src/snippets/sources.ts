import {
  type CompiledSource,
  MODULE_FILE,
  ModuleNames,
  ProtocolViolation,
  SNIPPET_FILE,
  type SnippetLanguage,
  type SnippetSource,
} from '@alcove/protocol';
import { text } from '../bridge/arguments.ts';
import { looksLikeCommonJs } from '../catalog/modules/commonjs.ts';
import { encodePath } from '../catalog/sources/folder.ts';
import { unwrap } from './fence.ts';
import type { EvaluateOptions } from './options.ts';
import { looksLikeUmd, type Syntax, syntaxOf } from './syntax.ts';

/** A name in `.ts` decides the language. One in `.js` does not, since TypeScript's imports name its files so too. */
function languageOf(name: string, given: SnippetLanguage | undefined): SnippetLanguage | undefined {
  if (/\.[cm]?ts$/.test(name)) return 'typescript';
  return given === 'typescript' && /\.[cm]?js$/.test(name) ? undefined : given;
}

function codeOf(name: string, code: string): string {
  if (name.endsWith('.json') && /^\s*[[{"]/.test(code))
    return `module.exports = JSON.parse(${JSON.stringify(code)});`;
  return code.replace(/^#!/, '//');
}

/** A snippet's code or one of its modules, as it was written or as it has been compiled. */
export class Source {
  /** Its name in `modules`. That of the snippet is empty. */
  readonly name: string;
  readonly url: string;
  readonly given: SnippetSource;
  code: string;
  mappings: string | undefined;
  #syntax: Syntax | undefined;
  #format: 'module' | 'commonJs' | 'umd' | undefined;

  constructor(name: string, url: string, given: SnippetSource) {
    this.name = name;
    this.url = url;
    this.given = given;
    this.code = given.code;
  }

  get syntax(): Syntax {
    this.#syntax ??= syntaxOf(this.code);
    return this.#syntax;
  }

  /** UMD is CommonJS too. */
  get isCommonJs(): boolean {
    this.#format ??= this.#findFormat();
    return this.#format !== 'module';
  }

  get isUmd(): boolean {
    return this.isCommonJs && this.#format === 'umd';
  }

  replace(code: string, mappings: string): void {
    this.code = code;
    this.mappings = mappings;
    this.#syntax = this.#format = undefined;
  }

  #findFormat(): 'module' | 'commonJs' | 'umd' {
    if (this.given.file === SNIPPET_FILE || this.syntax.isModule) return 'module';
    if (looksLikeUmd(this.code)) return 'umd';
    return looksLikeCommonJs(this.name, this.code) ? 'commonJs' : 'module';
  }
}

/** All that one `evaluate` is given as code. */
export class Sources {
  readonly snippet: Source;
  readonly modules = new Map<string, Source>();
  readonly #base: string;
  readonly #names: ModuleNames;
  readonly #byUrl = new Map<string, Source>();
  #compiled = false;

  constructor(base: string, written: string, { modules = {}, language, strict = true }: EvaluateOptions) {
    this.#base = base;
    this.#names = new ModuleNames(Object.keys(modules));
    for (const [name, code] of Object.entries(modules)) {
      const file = `${MODULE_FILE}${encodePath(name).replaceAll('/', '%2F')}`;
      const given = { file, code: codeOf(name, code), language: languageOf(name, language), strict: false };
      this.modules.set(name, this.#add(name, given));
    }
    const { code, language: labelled } = unwrap(written);
    this.snippet = this.#add('', { file: SNIPPET_FILE, code, language: language ?? labelled, strict });
  }

  /** The snippet is the last. */
  get all(): Source[] {
    return [...this.#byUrl.values()];
  }

  at(url: string): Source | undefined {
    return this.#byUrl.get(url);
  }

  /** The module that `importer` means by `specifier`. */
  find(specifier: string | undefined, importer: Source | undefined): Source | undefined {
    const name = specifier === undefined ? undefined : this.#names.resolve(specifier, importer?.name ?? '');
    return name === undefined ? undefined : this.modules.get(name);
  }

  /** Takes the compiled sources, once. They come from the sandbox, and are trusted as little as the snippet. */
  replace(compiled: CompiledSource[]): void {
    const malformed = (): Error => new ProtocolViolation('malformed code for its snippet');
    if (this.#compiled || !Array.isArray(compiled)) throw malformed();
    this.#compiled = true;
    for (const each of compiled) {
      const source = this.at(this.#urlOf(text(each?.file)));
      if (!source) throw malformed();
      source.replace(text(each.code), text(each.mappings));
    }
  }

  #add(name: string, given: SnippetSource): Source {
    const source = new Source(name, this.#urlOf(given.file), given);
    this.#byUrl.set(source.url, source);
    return source;
  }

  #urlOf(file: string): string {
    return `${this.#base}${file.replace(':', '-')}.js`;
  }
}
