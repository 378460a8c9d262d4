import type { StorageAdapter } from './adapter.ts';

export type Adapter = Required<StorageAdapter>;

const BASIC = ['get', 'set', 'delete', 'keys'] as const;
const OPTIONAL = ['writeGroup', 'readRange', 'usedBytes', 'eraseScope', 'sweepExpired'] as const;

/** An adapter with the methods that `methodOf` gives. */
export function builtInAdapter(methodOf: (name: keyof Adapter) => unknown): Adapter {
  const basic = Object.fromEntries(BASIC.map((name) => [name, methodOf(name)]));
  const adapter = { ...basic, close: methodOf('close') };
  // An application may wrap the basic methods, as in `{ ...adapter, get: decrypting, set: encrypting }`. The optional
  // ones would go around such a wrapper. So a copy leaves them out, and they are gone once a basic one is replaced.
  for (const name of OPTIONAL) {
    const method = methodOf(name);
    Object.defineProperty(adapter, name, {
      configurable: true,
      get() {
        return BASIC.every((each) => this[each] === basic[each]) ? method : undefined;
      },
      set(value) {
        Object.defineProperty(this, name, { value, configurable: true, enumerable: true, writable: true });
      },
    });
  }
  return adapter as Adapter;
}

/** An adapter whose code is loaded on first use, so that a page that stores nothing there does not download it. */
export function lazyAdapter<Module>(
  part: { load(): Promise<Module> },
  make: (module: Module) => Adapter,
): Adapter {
  let adapter: Adapter | undefined;
  let closed = false;
  return builtInAdapter((name) => async (...args: unknown[]) => {
    if (name === 'close') {
      closed = true;
      return adapter?.close();
    }
    // Every operation waits for the same promise, so they keep their order.
    const module = await part.load();
    if (!adapter) {
      adapter = make(module);
      if (closed) adapter.close();
    }
    return Reflect.apply(adapter[name], adapter, args);
  });
}
