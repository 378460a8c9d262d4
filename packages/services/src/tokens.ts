declare const serviceType: unique symbol;

/** A service's name that also carries its type. At run time it is the string itself. */
export type Token<T> = string & { readonly [serviceType]?: T };

// biome-ignore lint/suspicious/noExplicitAny: a constructor's parameters are filled in from its `deps`
export type Constructor<T = unknown> = new (...args: any[]) => T;

/** What a service can be provided under. Only strings cross between host and plugin. */
export type ServiceKey<T = unknown> = Token<T> | symbol | Constructor<T>;

/** A registered symbol, so that a copy of this file in a plugin's bundle means the same key. */
export const DEPENDENCIES = Symbol.for('alcove.dependencies');

/**
 * Names a service together with its type.
 *
 * @example
 * const NOTES = token<Notes>('notes');
 * ctx.resolve(NOTES).read('a'); // typed
 */
export function token<T>(name: string): Token<T> {
  return name;
}

/**
 * Lists the services that a class's constructor takes. It works as a standard decorator, as an
 * experimental one, and as a plain call: `Injectable(['notes'])(Search)`.
 */
export function Injectable(
  deps: ServiceKey[] = [],
): <C extends Constructor>(target: C, context?: unknown) => C {
  return (target) => Object.defineProperty(target, DEPENDENCIES, { value: deps, configurable: true });
}
