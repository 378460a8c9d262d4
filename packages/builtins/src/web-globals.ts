/** Gives `module` these globals as getters, since an isolate compiles each one when it is first touched. */
export function withGlobals<Module extends object, Name extends keyof typeof globalThis>(
  module: Module,
  names: Name[],
): Module & Pick<typeof globalThis, Name> {
  for (const name of names) {
    Object.defineProperty(module, name, {
      configurable: true,
      enumerable: true,
      get: () => globalThis[name],
      set: (value) => void Object.defineProperty(module, name, { value, writable: true }),
    });
  }
  return module as Module & Pick<typeof globalThis, Name>;
}
