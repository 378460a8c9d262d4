import type { BuiltInSupport } from '@alcove/protocol';

/** What the guest runtime does for these modules. */
export function support(): BuiltInSupport {
  return Reflect.get(globalThis, Symbol.for('alcove.builtins'));
}
