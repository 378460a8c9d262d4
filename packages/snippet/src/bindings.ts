import { explainPromise } from '@alcove/plugin/guest/async-results';
import { isSync, type LeftBehind } from '@alcove/protocol/snippets';

type Callable = (this: unknown, ...args: unknown[]) => Promise<unknown>;
/** Makes a call as part of the snippet's work. */
type Caller = (name: string, begin: () => Promise<unknown>) => Promise<unknown>;

function refuseMembers(callable: Callable, name: string, members: string[]): void {
  for (const member of members) {
    const get = (): never => {
      throw new TypeError(
        `\`bindings.${name}\` is a function, and its member \`${member}\` does not cross with it. Bind an object that has the members that the snippet may use.`,
      );
    };
    const set = (value: unknown): void =>
      void Object.defineProperty(callable, member, { value, writable: true });
    if (!(member in callable)) Object.defineProperty(callable, member, { get, set, configurable: true });
  }
}

/** Puts a wrapper around each of the host's functions, which knows the function's name. */
export class Bindings {
  readonly #call: Caller;
  readonly #leftBehind: Map<unknown, LeftBehind>;
  readonly #wrappers = new WeakMap<object, Callable>();
  readonly #walked = new WeakSet<object>();

  constructor(call: Caller, leftBehind: LeftBehind[]) {
    this.#call = call;
    this.#leftBehind = new Map(leftBehind.map((each) => [each.binding, each]));
  }

  /** Wraps the functions in `value`, and in its plain objects. It changes the objects. */
  wrap<T>(value: T, name: string): T {
    if (typeof value === 'function')
      return Object.assign(this.#wrapperOf(value as Callable, name), this.#wrapFields(value, name)) as T;
    const plain = typeof value === 'object' && value && Object.getPrototypeOf(value) === Object.prototype;
    return plain ? this.#wrapFields(value, name) : value;
  }

  #wrapFields<T extends object>(object: T, path: string): T {
    if (this.#walked.has(object)) return object;
    this.#walked.add(object);
    for (const [key, field] of Object.entries(object)) {
      if (Object(field) !== field) continue;
      const changed = this.wrap(field, path ? `${path}.${key}` : key);
      if (changed !== field) Reflect.set(object, key, changed);
    }
    return object;
  }

  #wrapperOf(binding: Callable, name: string): Callable {
    const known = this.#wrappers.get(binding);
    if (known) return known;
    const { members = [], isClass = false } = this.#leftBehind.get(binding) ?? {};
    const call = this.#call;
    const sync = isSync(binding);
    const wrapper = function (this: unknown, ...args: unknown[]) {
      if (isClass || new.target)
        throw new TypeError(
          `\`bindings.${name}\` is a class, which does not cross. Put its code in \`modules\`.`,
        );
      if (sync) return binding.apply(this, args);
      const result = explainPromise(
        call(name, () => binding.apply(this, args)),
        name,
        '',
        'Calls to the host',
      );
      // `JSON.stringify` would write `{}`.
      return Object.defineProperty(result, 'toJSON', { value: Reflect.get(result, Symbol.toPrimitive) });
    };
    refuseMembers(wrapper, name, members);
    this.#wrappers.set(binding, wrapper).set(wrapper, wrapper);
    return wrapper;
  }
}
