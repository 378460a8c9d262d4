import { isSync, type LeftBehind, markSync } from '@alcove/protocol';
import { hasToJson, isInstance, kindOf } from '@alcove/rpc';
import { callService, shapeOf, standInFor } from '@alcove/services';

type Callable = (...args: never[]) => unknown;

const OF_EVERY_FUNCTION = /^(_.*|length|name|prototype|arguments|caller|then)$/;

/** A stream, or a value such as a map or a URL, crosses as what it is. */
function isOrdinary(value: object): boolean {
  const kind = kindOf(value);
  return !(Symbol.asyncIterator in value) && (kind === 'Object' || !(kind in globalThis));
}

/** As for a service, its methods can be called and its fields stay here. They may hold a password. */
function methodsOf(instance: object): unknown {
  const shape = shapeOf(instance);
  if (shape.kind !== 'object') return instance;
  const standIn = standInFor(shape, (method, args) => callService(instance, shape, method, args));
  for (const method of shape.methods)
    if (isSync(Reflect.get(instance, method))) markSync(Reflect.get(standIn as object, method));
  return standIn;
}

/**
 * A snippet's bindings as they are sent. A class instance would cross without its methods, so each one in them, or in their
 * plain objects, is replaced by those. What holds no such instance is not copied.
 */
export class Bindings {
  readonly values: unknown;
  /** A function's members do not cross, since the application may not know what they reach. The guest refuses them by name. */
  readonly leftBehind: LeftBehind[] = [];
  readonly #seen = new Map<object, unknown>();

  constructor(given: Record<string, unknown>) {
    this.values = this.#withMethods(given);
  }

  #withMethods(value: unknown): unknown {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
    if (this.#seen.has(value)) return this.#seen.get(value);
    if (!isOrdinary(value) || hasToJson(value)) return value;
    const replacement = isInstance(value) ? methodsOf(value) : this.#withFields(value);
    this.#seen.set(value, replacement);
    return replacement;
  }

  #withFields(object: object): object {
    // A cycle must lead to the copy, because the original still holds the instances.
    const copy = {};
    this.#seen.set(object, copy);
    const fields = Object.entries(object).map(
      ([name, field]) => [name, field, this.#withMethods(field)] as const,
    );
    const changed = fields.some(([, field, replaced]) => !Object.is(field, replaced));
    for (const [name, field, replaced] of fields) {
      const value = typeof field === 'function' ? this.#functionFor(field, changed && object) : replaced;
      if (changed) Object.defineProperty(copy, name, { value, enumerable: true });
    }
    return changed ? copy : object;
  }

  /** `holder` is the object that it must be bound to, if it is sent in a copy of that. */
  #functionFor(original: Callable, holder: object | false): Callable {
    const binding = holder ? original.bind(holder) : original;
    if (holder && isSync(original)) markSync(binding);
    const members = Object.getOwnPropertyNames(original).filter((name) => !OF_EVERY_FUNCTION.test(name));
    const isClass = /^class\b[^(]/.test(Function.prototype.toString.call(original));
    if (members.length > 0 || isClass) this.leftBehind.push({ binding, members, isClass });
    return binding;
  }
}
