const MAX_UNREFERENCED = 1000;

/**
 * A timer is a number here, and code for Node calls `ref`, `unref` and `hasRef` on it. Only a number that passes `isTimer`
 * has them, so `order.total.ref` is `undefined`. No timer keeps a sandbox alive either way.
 */
export function defineTimerMethods(isTimer: (id: number) => boolean): void {
  const unreferenced = new Set<number>();
  const methods = {
    ref(this: number): number {
      unreferenced.delete(+this);
      return +this;
    },
    unref(this: number): number {
      // A timer keeps its methods when it is over, so the oldest are forgotten.
      if (unreferenced.add(+this).size > MAX_UNREFERENCED)
        unreferenced.delete(unreferenced.values().next().value as number);
      return +this;
    },
    hasRef(this: number): boolean {
      return !unreferenced.has(+this);
    },
  };
  for (const [name, method] of Object.entries(methods)) {
    if (Object.hasOwn(Number.prototype, name)) continue;
    // It does not throw in a plugin that has frozen the prototype.
    Reflect.defineProperty(Number.prototype, name, {
      configurable: true,
      get(this: unknown) {
        return (typeof this === 'number' || this instanceof Number) && isTimer(+this) ? method : undefined;
      },
      set(this: unknown, value: unknown) {
        Reflect.defineProperty(Object(this), name, { value, writable: true, configurable: true });
      },
    });
  }
}
