import { builtInName } from '@alcove/protocol/builtin-names';
import { ModuleNames } from '@alcove/protocol/module-names';

interface Module {
  exports: unknown;
}
type Require = (specifier: string) => unknown;
/** Runs a CommonJS module's code. */
type Body = (module: Module, require: Require) => void;

function notFound(specifier: string): never {
  const message = `Cannot find module ${JSON.stringify(specifier)}. It is not one of the snippet's \`modules\`, nor one of Node's.`;
  throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
}

/** What `require` reaches. The modules that the host makes for a snippet fill it, before any code that requires them runs. */
export class CommonJs {
  readonly #given: string[];
  #names: ModuleNames | undefined;
  readonly #bodies = new Map<string, Body>();
  readonly #modules = new Map<string, Module>();

  constructor(names: string[]) {
    this.#given = names;
  }

  /** A CommonJS module. It runs when it is first required. */
  define(name: string, body: Body): void {
    this.#bodies.set(name, body);
  }

  /** An ES module, or one of Node's, which has been imported already. */
  provide(name: string, exports: unknown): void {
    this.#modules.set(name, { exports });
  }

  requireFrom(importer: string): Require {
    const resolve = (specifier: string): string => {
      if (typeof specifier !== 'string') throw new TypeError('`require` takes the name of a module.');
      this.#names ??= new ModuleNames(this.#given);
      const builtIn = builtInName(specifier);
      return this.#names.resolve(specifier, importer) ?? (builtIn ? `node:${builtIn}` : notFound(specifier));
    };
    return Object.assign((specifier: string) => this.load(resolve(specifier)), { resolve, cache: {} });
  }

  load(name: string): unknown {
    const loaded = this.#modules.get(name);
    if (loaded) return loaded.exports;
    const body = this.#bodies.get(name);
    if (!body)
      throw new Error(
        `${JSON.stringify(name)} is required by a computed name, and \`require\` cannot wait for it. Write the name as a string, or use \`await import()\`.`,
      );
    const require = this.requireFrom(name);
    const module = { exports: {}, id: name, require };
    this.#modules.set(name, module);
    try {
      body(module, require);
    } catch (error) {
      this.#modules.delete(name);
      throw error;
    }
    return module.exports;
  }

  /** What an `import` sees of a CommonJS module. It throws if the module lacks one of the `wanted` names. */
  namespaceOf(name: string, wanted: string[]): Record<string, unknown> {
    const exports = this.load(name);
    const members = Object(exports) === exports ? (exports as Record<string, unknown>) : {};
    // Such a module was an ES module before it was compiled.
    const hasDefault = members.__esModule && Object.hasOwn(members, 'default');
    const namespace: Record<string, unknown> = { ...members };
    for (const key of wanted) {
      if (!(key in members))
        throw new SyntaxError(
          `The module ${JSON.stringify(name)} has no export named ${JSON.stringify(key)}.`,
        );
      namespace[key] = members[key];
    }
    return Object.assign(namespace, { default: hasDefault ? members.default : exports });
  }
}
