import type { ModuleGraph, ModuleRecord } from '@alcove/rpc';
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

  /** `onLinked` is called just before the first of the plugin's code runs. */
  import({ url, modules }: ModuleGraph, onLinked?: () => void): Promise<Module> {
    for (const record of modules) if (!this.#modules.has(record.url)) this.#records.set(record.url, record);
    let evaluation = this.#evaluations.get(url);
    if (!evaluation) {
      evaluation = this.#link(this.#compile(url)).then(async (module) => {
        onLinked?.();
        await module.evaluate({ promise: true });
        return module;
      });
      this.#evaluations.set(url, evaluation);
    }
    return evaluation;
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

  #compile(url: string): Promise<Module> {
    let compiled = this.#modules.get(url);
    if (!compiled) {
      const record = this.#records.get(url);
      if (!record) return Promise.reject(new Error(`The host did not hand in the module ${url}.`));
      this.#records.delete(url);
      compiled = this.#isolate.compileModule(record.source, { filename: url }).then((module) => {
        this.#targets.set(module, new Map(record.imports.map(({ specifier, url }) => [specifier, url])));
        return module;
      });
      this.#modules.set(url, compiled);
    }
    return compiled;
  }
}
