import { builtInName } from '@alcove/protocol';
import { isIdentifier } from './options.ts';
import type { Source, Sources } from './sources.ts';
import * as read from './syntax.ts';
import * as write from './wrappers.ts';

/**
 * One source can stand behind several ES modules, which differ in the query of their URL.
 * - Without one, it is the source itself, or the named exports of CommonJS.
 * - `define` defines CommonJS code, and does not run it.
 * - `namespace` is for `import *` of CommonJS, and `promise` for `import()`.
 * - `global` runs UMD without a `module`, so that it sets its global. It is for an import whose result is not used.
 * - `require` gives an ES module its `require`.
 */
export const FORM = /\?(define|namespace|promise|global|require)$/;

export interface Made extends write.Wrapper {
  /** The URL under which stacks show the source's own code, if this module has that. */
  codeUrl?: string;
}

/** Makes the modules that stand for a snippet's sources. */
export class Forms {
  readonly #sources: Sources;
  readonly #hasRequire: boolean;
  #wanted: Map<Source, Set<string>> | undefined;
  readonly #importedForExports = new Map<Source | undefined, Set<string | undefined>>();

  /** Without `hasRequire`, that name is left to a binding. */
  constructor(sources: Sources, hasRequire: boolean) {
    this.#sources = sources;
    this.#hasRequire = hasRequire;
  }

  /** The URL for an `import()` of `source`. */
  dynamicUrl(source: Source, specifier: string, importer: Source | undefined): string {
    if (!source.isCommonJs) return source.url;
    const calls = importer?.syntax.calls ?? [];
    if (!this.#importedForExports.has(importer))
      this.#importedForExports.set(
        importer,
        new Set(calls.flatMap((call) => (call.forEffect ? [] : [call.specifier]))),
      );
    const used = this.#importedForExports.get(importer) as Set<string | undefined>;
    // A computed specifier may be this one.
    return `${source.url}?${source.isUmd && importer && !used.has(specifier) && !used.has(undefined) ? 'global' : 'promise'}`;
  }

  make(source: Source, url: string): Made {
    if (source === this.#sources.snippet) return this.#snippet(source, url);
    const { name, code, syntax } = source;
    const definition = `${source.url}?define`;
    const script = `${source.url}?script`;
    const plain = (text: string): Made => ({ source: text, shift: 0 });
    switch (FORM.exec(url)?.[1]) {
      case 'require':
        return plain(`${this.#requiring(source)}\nexport { require };`);
      case 'define':
        return {
          ...write.wrapCommonJs(name, code, syntax, this.#requiredImports(source), script),
          codeUrl: script,
        };
      case 'namespace':
        return plain(write.namespaceOf(name, definition));
      case 'promise':
        return plain(write.promiseOf(`${source.url}?namespace`));
      case 'global':
        return { ...write.wrapModule(code, syntax, []), codeUrl: url };
    }
    if (source.isCommonJs)
      return plain(
        write.namedExportsOf(name, definition, this.#namesWantedOf(source), read.assignedExports(code)),
      );
    const requireUrl = this.#hasRequire && read.wantsRequire(code) ? `${source.url}?require` : undefined;
    return { ...write.wrapModule(code, syntax, this.#statementsOf(source), requireUrl), codeUrl: url };
  }

  #snippet(source: Source, url: string): Made {
    const { code, syntax } = source;
    const importsRequire = syntax.statements.some(({ names }) =>
      names.some(({ local }) => local === 'require'),
    );
    const requires = this.#hasRequire && !importsRequire && /\brequire\b/.test(code);
    const imports = this.#statementsOf(source).map((statement) => `\n${statement};`);
    const rest = imports.join('') + (requires ? this.#requiring(source) : '');
    if (source.given.strict) return { ...write.wrapSnippet(code, syntax, rest), codeUrl: url };
    const codeUrl = `${source.url}?script`;
    const names = requires ? write.namesDeclaredFor(code) : [];
    return { ...write.wrapSloppySnippet(code, syntax, rest, names, codeUrl), codeUrl };
  }

  /** The names that any source imports from a module. It is asked only once all sources are JavaScript. */
  #namesWantedOf(module: Source): string[] {
    if (!this.#wanted) {
      this.#wanted = new Map(this.#sources.all.map((source) => [source, new Set()]));
      for (const importer of this.#sources.all) {
        for (const { specifier, names } of importer.syntax.statements) {
          const wanted = this.#wanted.get(this.#sources.find(specifier, importer) as Source);
          for (const { imported } of names)
            if (imported !== 'default' && isIdentifier(imported)) wanted?.add(imported);
        }
      }
    }
    return [...(this.#wanted.get(module) ?? [])];
  }

  #requiring(source: Source): string {
    return this.#requiredImports(source) + write.requireDeclaration(source.name, source.code);
  }

  /** `require` cannot wait, so what a source may require is imported before it runs. */
  #requiredImports(importer: Source): string {
    const { code } = importer;
    const computes = importer === this.#sources.snippet && read.computesRequires(code);
    const more = computes ? 'strings' : read.isFromEsbuild(code) ? 'arguments' : undefined;
    const definition = ({ url }: Source): write.Required => ({ url: `${url}?define` });
    const required = read.requiredBy(code, more).flatMap((specifier): write.Required[] => {
      const [source, builtIn] = [this.#sources.find(specifier, importer), builtInName(specifier)];
      if (source) return [source.isCommonJs ? definition(source) : { url: source.url, key: source.name }];
      return builtIn ? [{ url: `node:${builtIn}`, key: `node:${builtIn}`, builtIn: true }] : [];
    });
    const others = computes ? this.#sources.all.filter(({ isCommonJs }) => isCommonJs) : [];
    return write.requiredImports([...required, ...others.map(definition)]);
  }

  /** Each import statement of a source, as it must be for the module that it names. It keeps its lines. */
  #statementsOf(importer: Source): string[] {
    return importer.syntax.statements.map(({ start, end, specifier, names, keyword }) => {
      const original = importer.code.slice(start, end);
      const target = this.#sources.find(specifier, importer);
      const from = (form: string): string =>
        `${JSON.stringify(`${target?.url}?${form}`)}${original.replace(/./g, '')}`;
      if (target?.isUmd && keyword === 'import' && names.length === 0) return `import ${from('global')}`;
      if (!target?.isCommonJs || !names.some(({ imported }) => imported === '*')) return original;
      const list = names.map(
        ({ imported, local }) => `${imported === '*' ? 'namespace' : imported} as ${local}`,
      );
      return `${keyword} { ${list} } from ${from('namespace')}`;
    });
  }
}
