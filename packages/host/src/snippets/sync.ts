import { markSync } from '@alcove/protocol';

/**
 * Makes a binding of `evaluate` synchronous: the snippet gets its result, and no promise. The function itself may be async.
 * It works on Node, and a browser refuses it.
 *
 * @example
 * await host.evaluate("return env.get('region');", { bindings: { env: { get: sync((key: string) => settings[key]) } } });
 */
export function sync<This, Args extends unknown[], Result>(
  binding: (this: This, ...args: Args) => Result,
): (this: This, ...args: Args) => Result {
  if (typeof binding !== 'function') throw new TypeError('`sync` takes a function.');
  // A function of its own, so that the same binding stays asynchronous wherever else it is used.
  return markSync(function (this: This, ...args: Args): Result {
    return binding.apply(this, args);
  });
}
