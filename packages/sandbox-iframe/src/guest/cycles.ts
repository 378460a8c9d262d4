// A page bundles this file apart from the rest of the guest, so it imports only types.
import type { Binding, BrowserModule } from '../messages.ts';
import type { functionOfModule } from './module-urls.ts';

export type Namespace = Record<string, unknown>;
type Getter = () => unknown;
type ModuleBody = AsyncGenerator<[string, Getter][]>;
type ModuleFunction = (scope: object) => () => ModuleBody;

export interface Linked {
  record: Omit<BrowserModule, 'source'>;
  /** A module that runs as one. */
  runUrl?: string;
  /** A module that runs as a function. */
  body?: ModuleBody;
  getters?: Map<string, Getter>;
  namespace?: Namespace;
  evaluation?: Promise<void>;
}

/** Links and runs the modules that `module-functions.ts` has turned into functions. */
export class Cycles {
  /** Resolves when every module so far has handed out its getters. */
  hoisted: Promise<unknown> = Promise.resolve();
  readonly #get: (url: string) => Linked;
  readonly #compile: typeof functionOfModule;

  constructor(get: (url: string) => Linked, compile: typeof functionOfModule) {
    this.#get = get;
    this.#compile = compile;
  }

  add(linked: Linked, source: string): void {
    const hoisting = this.#hoist(linked, source).catch((error) => {
      linked.evaluation = Promise.reject(
        Object.assign(error, { message: `${error.message} [${linked.record.url}]` }),
      );
      linked.evaluation.catch(() => {});
    });
    this.hoisted = Promise.all([this.hoisted, hoisting]);
  }

  async run(linked: Linked): Promise<void> {
    for (const binding of linked.record.cyclic?.imports ?? []) {
      // What an open module gets through `export *` may not be known yet.
      if (!this.#get(binding.url).record.cyclic?.stars.length) this.#resolve(binding);
    }
    await linked.body?.next();
  }

  async #hoist(linked: Linked, source: string): Promise<void> {
    const { imports = [], reexports = [], shift = 0 } = linked.record.cyclic ?? {};
    const scope = Object.create(null);
    for (const binding of imports) Object.defineProperty(scope, binding.as, { get: this.#reader(binding) });
    linked.namespace = this.#namespaceOf(linked);
    const body = (await this.#compile<ModuleFunction>(source, linked.record.url, shift))(scope)();
    linked.body = body;
    const forwarded = reexports.map((binding): [string, Getter] => [binding.as, this.#reader(binding)]);
    linked.getters = new Map([...(await body.next()).value, ...forwarded]);
  }

  #reader(binding: Binding): Getter {
    let getter: Getter | undefined;
    return () => {
      getter ??= this.#resolve(binding);
      return getter();
    };
  }

  #resolve({ url, name }: Binding): Getter {
    const linked = this.#get(url);
    const getter = name === '*' ? () => linked.namespace : this.#exportsOf(linked).get(name);
    if (getter) return getter;
    throw new SyntaxError(`The module ${url} does not provide an export named '${name}'`);
  }

  #exportsOf(linked: Linked, seen = new Set<Linked>()): Map<string, Getter> {
    const { record, namespace = {}, getters = new Map() } = linked;
    if (!record.cyclic) return new Map(Object.keys(namespace).map((name) => [name, () => namespace[name]]));
    if (record.cyclic.stars.length === 0 || seen.has(linked)) return getters;
    seen.add(linked);
    const starred = record.cyclic.stars.flatMap((url) => [...this.#exportsOf(this.#get(url), seen)]);
    return new Map([...starred.filter(([name]) => name !== 'default'), ...getters]);
  }

  #namespaceOf(linked: Linked): Namespace {
    const getterOf = (name: string | symbol): Getter | undefined =>
      linked.getters?.get(name as string) ?? this.#exportsOf(linked).get(name as string);
    return new Proxy(Object.create(null), {
      get: (_target, name) => (name === Symbol.toStringTag ? 'Module' : getterOf(name)?.()),
      has: (_target, name) => getterOf(name) !== undefined,
      ownKeys: () => [...this.#exportsOf(linked).keys()].sort(),
      getOwnPropertyDescriptor: (_target, name) =>
        getterOf(name) && { value: getterOf(name)?.(), enumerable: true, configurable: true },
      set: () => false,
      defineProperty: () => false,
    });
  }
}

export const boot = Cycles;
