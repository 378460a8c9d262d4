import { messageOf } from '@alcove/protocol';
import { withScriptNames } from '@alcove/protocol/stack-frames';
import { applyEdits, dynamicImportEdits } from '../edits.ts';
import type { Binding, BrowserGraph, BrowserModule } from '../messages.ts';
import { functionOfModule, urlOfModule } from './module-urls.ts';

type Namespace = Record<string, unknown>;
type Getter = () => unknown;
type ModuleBody = AsyncGenerator<[string, Getter][]>;
type ModuleFunction = (scope: object) => () => ModuleBody;

interface Linked {
  record: Omit<BrowserModule, 'source'>;
  /** A module that runs as one. */
  runUrl?: string;
  /** A module that runs as a function. */
  body?: ModuleBody;
  getters?: Map<string, Getter>;
  namespace?: Namespace;
  evaluation?: Promise<void>;
}

/** Runs the modules that the host hands in. */
export class Linker {
  readonly #modules = new Map<string, Linked>();
  /** Resolves when every function module so far has handed out its getters. */
  #hoisted: Promise<unknown> = Promise.resolve();
  readonly #named = new WeakSet<Error>();
  readonly #placeOf: (error: Error) => string;

  constructor(placeOf: (error: Error) => string) {
    this.#placeOf = placeOf;
  }

  /** Must be called in the order in which graphs arrive. */
  add({ url: root, modules }: BrowserGraph): void {
    for (const { source, ...record } of modules) {
      const linked: Linked = { record };
      this.#modules.set(record.url, linked);
      if (record.cyclic) {
        const hoisting = this.#hoist(linked, source).catch((error) => {
          linked.evaluation = Promise.reject(
            Object.assign(error, { message: `${error.message} [${record.url}]` }),
          );
          linked.evaluation.catch(() => {});
        });
        this.#hoisted = Promise.all([this.#hoisted, hoisting]);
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
    await this.#hoisted;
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

  async #hoist(linked: Linked, source: string): Promise<void> {
    const { imports = [], reexports = [], shift = 0 } = linked.record.cyclic ?? {};
    const scope = Object.create(null);
    for (const binding of imports) Object.defineProperty(scope, binding.as, { get: this.#reader(binding) });
    linked.namespace = this.#namespaceOf(linked);
    const body = (await functionOfModule<ModuleFunction>(source, linked.record.url, shift))(scope)();
    linked.body = body;
    const forwarded = reexports.map((binding): [string, Getter] => [binding.as, this.#reader(binding)]);
    linked.getters = new Map([...(await body.next()).value, ...forwarded]);
  }

  async #run(linked: Linked): Promise<void> {
    if (linked.runUrl !== undefined) {
      linked.namespace = await import(linked.runUrl).catch(async (error) => {
        throw await this.#located(error);
      });
      return;
    }
    for (const binding of linked.record.cyclic?.imports ?? []) {
      // What an open module gets through `export *` may not be known yet.
      if (!this.#get(binding.url).record.cyclic?.stars.length) this.#resolve(binding);
    }
    await linked.body?.next();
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
