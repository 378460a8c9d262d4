import { markSync } from '@alcove/protocol';

/**
 * Makes a binding of `evaluate` synchronous: the snippet gets its result, and no promise. The function itself may
 * be async. It works on Node, and a browser refuses it.
 *
 * The snippet stops until the result has come, which counts against `callMs` and not `busyMs`, and holds up no
 * other sandbox. The binding is called after every call that the snippet has made before. Its arguments must be
 * data, and no `Blob`. It must not wait for a callback from the snippet, which cannot run meanwhile. It may return
 * objects with further such functions. A plugin that is given one gets a promise from it.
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
