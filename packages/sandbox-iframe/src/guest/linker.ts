import { messageOf } from '@alcove/protocol';
import { withScriptNames } from '@alcove/protocol/stack-frames';
import { applyEdits, dynamicImportEdits } from '../edits.ts';
import type { BrowserGraph } from '../messages.ts';
import type { Cycles, Linked, Namespace } from './cycles.ts';
import { evaluateOwn, functionOfModule, urlOfModule } from './module-urls.ts';

/** Runs the modules that the host hands in. */
export class Linker {
  readonly #modules = new Map<string, Linked>();
  /** Set by the first graph that has a cycle. */
  #cycles: Cycles | undefined;
  readonly #named = new WeakSet<Error>();
  readonly #placeOf: (error: Error) => string;

  constructor(placeOf: (error: Error) => string) {
    this.#placeOf = placeOf;
  }

  /** Must be called in the order in which graphs arrive. */
  add({ url: root, modules, cycles }: BrowserGraph): void {
    if (cycles)
      this.#cycles ??= new (evaluateOwn(cycles) as typeof Cycles)((url) => this.#get(url), functionOfModule);
    for (const { source, ...record } of modules) {
      const linked: Linked = { record };
      this.#modules.set(record.url, linked);
      if (record.cyclic) {
        this.#cycles?.add(linked, source);
        continue;
      }
      // That URL is longer than the specifier. Imports are hoisted, so they move to the end, and no column moves.
      const edits = record.imports.flatMap(({ statementStart, start, end, url }) => [
        { start: statementStart, end, text: `;${source.slice(statementStart + 1, end).replace(/./g, ' ')}` },
        {
          start: source.length,
          end: source.length,
          text: `\n;${source.slice(statementStart, start)}${JSON.stringify(this.#get(url).runUrl)};`,
        },
      ]);
      linked.runUrl = urlOfModule(
        applyEdits(source, [
          ...edits,
          ...dynamicImportEdits(record.url, record.dynamicImports, source.length),
        ]),
        record.url,
        record.url === root ? 'root' : 'imported',
      );
    }
  }

  async import(url: string): Promise<Namespace> {
    await this.#cycles?.hoisted;
    const root = this.#get(url);
    let previous: Promise<void> = Promise.resolve();
    const entered = new Set<Linked>();
    // Depth first, as ES modules run. A module that is met again while it is open is the cycle's back edge.
    const schedule = (linked: Linked): void => {
      if (entered.has(linked)) return;
      entered.add(linked);
      if (linked.record.cyclic && !linked.evaluation)
        for (const { url: next } of linked.record.imports) schedule(this.#get(next));
      linked.evaluation ??= previous.then(() => this.#run(linked));
      const { evaluation } = linked;
      previous = Promise.all([previous, evaluation]).then(() => {});
    };
    schedule(root);
    await previous;
    return root.namespace as Namespace;
  }

  #get(url: string): Linked {
    return this.#modules.get(url) as Linked;
  }

  async #run(linked: Linked): Promise<void> {
    if (linked.runUrl === undefined) return this.#cycles?.run(linked);
    linked.namespace = await import(linked.runUrl).catch(async (error) => {
      throw await this.#located(error);
    });
  }

  /** A module that does not parse or link fails with an error that names no file, or only the URL that it runs under. */
  async #located(error: unknown): Promise<unknown> {
    if (!(error instanceof SyntaxError) || this.#named.has(error)) return error;
    // One that running code has thrown has that code in its stack. A frame that only awaits an `import()` does not count.
    if (this.#namesModule(withScriptNames(error.stack ?? '').replace(/^ +at async .*/gm, ''))) return error;
    this.#named.add(error);
    let message = `${error.message} [${this.#placeOf(error)}]`;
    for (const { runUrl, record } of this.#modules.values())
      if (runUrl) message = message.replaceAll(runUrl, record.url);
    // WebKit gives no place for a link error.
    if (!this.#namesModule(message)) message = `${error.message} [${await this.#firstUnlinked(error)}]`;
    return Object.assign(error, { message });
  }

  #namesModule(text: string): boolean {
    return [...this.#modules.keys()].some((url) => text.includes(url));
  }

  /** Links each module in turn, imports first. A last import that cannot be linked keeps any from running. */
  async #firstUnlinked({ message }: Error): Promise<string> {
    const empty = JSON.stringify(urlOfModule('', 'alcove:probe', 'root'));
    for (const { runUrl, record } of this.#modules.values()) {
      const source = `import ${JSON.stringify(runUrl)}; import { $alcoveAbsent } from ${empty};`;
      const failure = runUrl && (await import(urlOfModule(source, 'alcove:probe', 'root')).catch(messageOf));
      if (failure === message) return record.url;
    }
    return 'in one of its modules';
  }
}
