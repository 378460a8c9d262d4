import {
  COMPILER_SPECIFIER,
  type ModuleRecord,
  quote,
  SNIPPET_FILE,
  SNIPPET_SPECIFIER,
} from '@alcove/protocol';
import { lexes } from '../catalog/modules/analyze.ts';
import type { GivenModules, Import } from '../catalog/modules/specifiers.ts';
import type { Stacks } from '../catalog/modules/stacks.ts';
import { FORM, Forms } from './forms.ts';
import type { EvaluateOptions } from './options.ts';
import { COMPILER, ENTRY, runtimeModule } from './runtime-modules.ts';
import { type Source, Sources } from './sources.ts';

/** A snippet's code, its `modules`, and the guest's code that runs them. */
export class SnippetModules implements GivenModules {
  readonly sources: Sources;
  /** The snippet as it was written, which the guest runs unless it has to be compiled. */
  readonly ahead: string | undefined;
  readonly #base: string;
  readonly #forms: Forms;

  constructor(base: string, code: string, options: EvaluateOptions) {
    this.#base = base;
    this.sources = new Sources(base, code, options);
    this.#forms = new Forms(this.sources, !Object.hasOwn(options.bindings ?? {}, 'require'));
    const ahead = `${base}as-written/${SNIPPET_FILE}.js`;
    // The host must not follow the imports of code that may have types, since some would not be imports.
    if (!/import|\brequire\b/.test(code) && lexes(this.#forms.make(this.sources.snippet, ahead).source))
      this.ahead = ahead;
  }

  urlOf({ specifier, referrer, dynamic }: Import): string | undefined {
    if (specifier === SNIPPET_SPECIFIER) return this.sources.snippet.url;
    if (specifier === COMPILER_SPECIFIER) return this.#base + COMPILER;
    if (specifier === this.#base + ENTRY || specifier === this.ahead) return specifier;
    if (!dynamic && this.#sourceAt(specifier)) return specifier;
    // A relative import in a module from the network stays there.
    if (!referrer.startsWith(this.#base) && /^\.{0,2}\//.test(specifier)) return undefined;
    const importer = this.#sourceAt(referrer);
    const source = this.sources.find(specifier, importer);
    return source && dynamic ? this.#forms.dynamicUrl(source, specifier, importer) : source?.url;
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
    const found = url === this.ahead ? this.sources.snippet : this.#sourceAt(url);
    if (!found) return undefined;
    const { source, shift, codeUrl } = this.#forms.make(found, url);
    if (codeUrl === undefined) return source;
    const { code, mappings, given } = found;
    const { file } = given;
    const lines = code.split(/\r\n|[\n\r\u2028\u2029]/).length;
    await stacks.addGenerated(codeUrl, { source, wraps: { file, shift, lines } });
    if (mappings !== undefined)
      await stacks.addGenerated(file, { source, map: JSON.stringify({ mappings, sources: [file] }) });
    return source;
  }

  #sourceAt(url: string): Source | undefined {
    return this.sources.at(url.replace(FORM, ''));
  }
}
