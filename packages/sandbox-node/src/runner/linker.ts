import type { Context, Module } from 'isolated-vm';
import type { BootedIsolate } from './booted-isolate.ts';
import { type StoredGraph, type StoredModule, webScriptsOf } from './module-store.ts';

export interface ImportFailure {
  message: string;
  code?: string | undefined;
}

/** Turns the modules that the host hands in into one isolate's ES modules. */
export class Linker {
  readonly #booted: BootedIsolate;
  readonly #context: Context;
  readonly #onWebScripts: () => void;
  readonly #records = new Map<string, StoredModule>();
  readonly #modules = new Map<string, Promise<Module>>();
  readonly #targets = new Map<Module, Map<string, string>>();
  readonly #evaluations = new Map<string, Promise<Module>>();
  /** Two graphs may share modules, and isolated-vm links one graph at a time. */
  #linking: Promise<unknown> = Promise.resolve();

  constructor(booted: BootedIsolate, context: Context, onWebScripts: () => void) {
    this.#booted = booted;
    this.#onWebScripts = onWebScripts;
    this.#context = context;
  }

  /** Links the entry's graph, before any plugin code has run. The result runs it, and calls `onLinked` first. */
  prepare(entry: StoredGraph): (onLinked: () => void) => Promise<Module> {
    this.#note(entry);
    // All at once, so that the isolate's thread is woken once.
    for (const { url } of entry.modules) this.#compile(url).catch(() => {});
    const earlier = this.#linking;
    const linked = this.#link(this.#compile(entry.url));
    linked.catch(() => {});
    // It imports nothing, so it need not wait for the entry's graph.
    const ahead = entry.ahead ? this.#link(this.#compile(entry.ahead), earlier).catch(() => {}) : undefined;
    return async (onLinked) => {
      const [, second] = await Promise.all([linked, ahead]).finally(onLinked);
      // Queued with the entry, so that the isolate's thread is woken once. If it fails, the guest does not find it.
      if (second) second.evaluate().catch(() => {});
      return this.#evaluate(entry.url, linked);
    };
  }

  /** Runs the `ahead` module of a graph whose entry has run already. If that fails, the guest does not find it. */
  async addAhead(graph: StoredGraph, url: string): Promise<void> {
    this.#note(graph);
    const module = await this.#link(this.#compile(url)).catch(() => undefined);
    module?.evaluate().catch(() => {});
  }

  import(graph: StoredGraph): Promise<Module> {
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
      this.#booted.isolate.compileModule(`export const then = (_, reject) => reject(${error});`),
    );
    await module.evaluate();
    return module;
  }

  #link(compiled: Promise<Module>, earlier = this.#linking): Promise<Module> {
    const linked = Promise.all([compiled, earlier]).then(async ([module]) => {
      await module.instantiate(this.#context, (specifier, referrer) =>
        this.#compile(this.#targets.get(referrer)?.get(specifier) ?? specifier),
      );
      return module;
    });
    this.#linking = Promise.allSettled([this.#linking, linked]).then(() => {});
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

  #note(graph: StoredGraph): void {
    for (const record of graph.modules)
      if (!this.#modules.has(record.url)) this.#records.set(record.url, record);
    const scripts = webScriptsOf(graph);
    if (scripts.length === 0) return;
    this.#onWebScripts();
    this.#linking = Promise.allSettled([this.#linking, this.#booted.provide(scripts)]).then(() => {});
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
    const module = await record.code.compile(this.#booted.isolate, this.#booted.memoryMb);
    this.#targets.set(module, new Map(record.imports));
    return module;
  }
}
