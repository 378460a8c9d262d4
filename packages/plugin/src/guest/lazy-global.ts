const { defineProperty, getOwnPropertyDescriptor } = Reflect;

/** Defines a global that is made when it is first read. It can be overwritten and deleted like any other. */
export function defineLazily(name: string, make: () => unknown): void {
  const settle = (target: object, value: unknown): boolean =>
    defineProperty(target, name, {
      __proto__: null,
      value,
      writable: true,
      configurable: true,
    } as PropertyDescriptor);
  const get = (): unknown => {
    const value = make();
    if (getOwnPropertyDescriptor(globalThis, name)?.get === get) settle(globalThis, value);
    return value;
  };
  function set(this: object | undefined, value: unknown): void {
    settle(this ?? globalThis, value);
  }
  defineProperty(globalThis, name, { get, set, configurable: true });
}
