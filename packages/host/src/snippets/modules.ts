import {
  type ModuleRecord,
  ProtocolViolation,
  quote,
  SNIPPET_FILE,
  SNIPPET_SPECIFIER,
  type SnippetSources,
  type StrippedSource,
  TYPESCRIPT_SPECIFIER,
} from '@alcove/protocol';
import { text } from '../bridge/arguments.ts';
import { importStatements, lexes } from '../catalog/modules/analyze.ts';
import type { GivenModules } from '../catalog/modules/specifiers.ts';
import type { Stacks } from '../catalog/modules/stacks.ts';
import { encodePath } from '../catalog/sources/folder.ts';
import { ENTRY, runtimeModule, TYPESCRIPT } from './runtime-modules.ts';

const OPENING = 'export default async () => {';

/** Makes a snippet the body of a function. Its imports move behind that, and every other place stays where it was. */
function asModule(code: string): string {
  let [body, imports, copied] = ['', '', 0];
  for (const { start, end } of importStatements(code)) {
    body += `${code.slice(copied, start)};${code.slice(start + 1, end).replace(/./g, ' ')}`;
    imports += `\n${code.slice(start, end)};`;
    copied = end;
  }
  return `${OPENING}${body}${code.slice(copied)}\n};${imports}`;
}

/** A snippet's code, its `modules`, and the guest's code that runs them. */
export class SnippetModules implements GivenModules {
  /** The snippet as it was written, which the guest runs unless it finds types in it. */
  readonly ahead: string | undefined;
  readonly #base: string;
  readonly #urls = new Map<string, string>();
  /** By URL. */
  readonly #sources = new Map<string, { file: string; code: string; mappings?: string }>();
  #stripped = false;

  constructor(base: string, code: string, modules: Record<string, string>) {
    this.#base = base;
    for (const [name, source] of Object.entries(modules))
      this.#add(name, `module:${encodePath(name).replaceAll('/', '%2F')}`, source);
    this.#add(SNIPPET_SPECIFIER, SNIPPET_FILE, code);
    this.#urls.set(TYPESCRIPT_SPECIFIER, base + TYPESCRIPT).set(base + ENTRY, base + ENTRY);
    // The host must not follow the imports of code that may have types, since some would not be imports.
    if (code.includes('import') || !lexes(asModule(code))) return;
    this.ahead = `${base}as-written/${SNIPPET_FILE}.js`;
    this.#urls.set(this.ahead, this.ahead);
  }

  get sources(): SnippetSources {
    return Array.from(this.#sources.values(), ({ file, code }) => [file, code]);
  }

  urlOf(specifier: string): string | undefined {
    return this.#urls.get(specifier);
  }

  runtimeModule(url: string): Promise<ModuleRecord | undefined> {
    return runtimeModule(this.#base, url);
  }

  notFound(specifier: string): string {
    return `${quote(specifier)} is not one of its \`modules\`, nor one of Node's.`;
  }

  async read(url: string, stacks: Stacks): Promise<string | undefined> {
    const { file, code, mappings } =
      this.#sources.get(url === this.ahead ? this.#urlOfFile(SNIPPET_FILE) : url) ?? {};
    if (file === undefined || code === undefined) return undefined;
    const isSnippet = file === SNIPPET_FILE;
    const lines = code.split(/\r\n|[\n\r\u2028\u2029]/).length;
    const source = isSnippet ? asModule(code) : code;
    await stacks.addGenerated(url, { source, wraps: { file, shift: isSnippet ? OPENING.length : 0, lines } });
    if (mappings !== undefined)
      await stacks.addGenerated(file, { source, map: JSON.stringify({ mappings, sources: [file] }) });
    return source;
  }

  /** Takes the sources without their types, once. They come from the sandbox, and are trusted as little as the snippet. */
  replace(stripped: StrippedSource[]): void {
    const malformed = (): Error => new ProtocolViolation('malformed code for its snippet');
    if (this.#stripped || !Array.isArray(stripped)) throw malformed();
    this.#stripped = true;
    for (const each of stripped) {
      const source = this.#sources.get(this.#urlOfFile(text(each?.file)));
      if (!source) throw malformed();
      Object.assign(source, { code: text(each.code), mappings: text(each.mappings) });
    }
  }

  #add(specifier: string, file: string, code: string): void {
    const url = this.#urlOfFile(file);
    this.#urls.set(specifier, url);
    this.#sources.set(url, { file, code });
  }

  #urlOfFile(file: string): string {
    return `${this.#base}${file.replace(':', '-')}.js`;
  }
}
