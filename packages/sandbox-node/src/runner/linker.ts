import type { ModuleGraph, ModuleRecord } from '@alcove/protocol';
import type { Context, Isolate, Module } from 'isolated-vm';

export interface ImportFailure {
  message: string;
  code?: string | undefined;
}

/** Turns the modules that the host hands in into one isolate's ES modules. */
export class Linker {
  readonly #isolate: Isolate;
  readonly #context: Context;
  readonly #records = new Map<string, ModuleRecord>();
  readonly #modules = new Map<string, Promise<Module>>();
  readonly #targets = new Map<Module, Map<string, string>>();
  readonly #evaluations = new Map<string, Promise<Module>>();
  /** Two graphs may share modules, and isolated-vm links one graph at a time. */
  #linking: Promise<unknown> = Promise.resolve();

  constructor(isolate: Isolate, context: Context) {
    this.#isolate = isolate;
    this.#context = context;
  }

  /** Links the entry's graph, before any plugin code has run. The result runs it, and calls `onLinked` first. */
  prepare(entry: ModuleGraph): (onLinked: () => void) => Promise<Module> {
    this.#note(entry);
    // All at once, so that the isolate's thread is woken once.
    for (const { url } of entry.modules) this.#compile(url).catch(() => {});
    const linked = this.#link(this.#compile(entry.url));
    linked.catch(() => {});
    return (onLinked) => this.#evaluate(entry.url, linked.finally(onLinked));
  }

  import(graph: ModuleGraph): Promise<Module> {
    const { url } = graph;
    this.#note(graph);
    return this.#evaluations.get(url) ?? this.#evaluate(url, this.#link(this.#compile(url)));
  }

  /**
   * A module that makes `import()` reject. An error thrown from here would lose its `code` on the way in,
   * but `import()` adopts a module's `then`, and that can reject with an error of the isolate's own.
   */
  async failure({ message, code }: ImportFailure): Promise<Module> {
    const error = `Object.assign(new Error(${JSON.stringify(message)}), ${JSON.stringify({ name: 'AlcoveError', code })})`;
    const module = await this.#link(
      this.#isolate.compileModule(`export const then = (_, reject) => reject(${error});`),
    );
    await module.evaluate();
    return module;
  }

  #link(compiled: Promise<Module>): Promise<Module> {
    const earlier = this.#linking;
    const linked = Promise.all([compiled, earlier]).then(async ([module]) => {
      await module.instantiate(this.#context, (specifier, referrer) =>
        this.#compile(this.#targets.get(referrer)?.get(specifier) ?? specifier),
      );
      return module;
    });
    this.#linking = Promise.allSettled([earlier, linked]).then(() => {});
    return linked;
  }

  #evaluate(url: string, linked: Promise<Module>): Promise<Module> {
    const evaluation = linked.then(async (module) => {
      await module.evaluate({ promise: true });
      return module;
    });
    this.#evaluations.set(url, evaluation);
    return evaluation;
  }

  #note({ modules }: ModuleGraph): void {
    for (const record of modules) if (!this.#modules.has(record.url)) this.#records.set(record.url, record);
  }

  #compile(url: string): Promise<Module> {
    const compiled = this.#modules.get(url) ?? this.#compileAnew(url);
    this.#modules.set(url, compiled);
    return compiled;
  }

  async #compileAnew(url: string): Promise<Module> {
    const record = this.#records.get(url);
    if (!record) throw new Error(`The host did not hand in the module ${url}.`);
    this.#records.delete(url);
    const module = await this.#isolate.compileModule(record.source, { filename: url });
    this.#targets.set(module, new Map(record.imports.map((found) => [found.specifier, found.url])));
    return module;
  }
}
