import type { Store } from './store.ts';

/** A store whose code is loaded on first use, so that a page that stores nothing there does not download it. */
export function lazyStore<Module>(part: { load(): Promise<Module> }, make: (module: Module) => Store): Store {
  let store: Store | undefined;
  let closed = false;
  // Every operation waits for the same promise, so they keep their order.
  const use = async <T>(operation: (store: Store) => Promise<T>): Promise<T> => {
    const module = await part.load();
    if (!store) {
      store = make(module);
      if (closed) store.close();
    }
    return operation(store);
  };
  return {
    get: (scope, key) => use((made) => made.get(scope, key)),
    readRange: (scope, range) => use((made) => made.readRange(scope, range)),
    writeGroup: (scope, group) => use((made) => made.writeGroup(scope, group)),
    usedBytes: (scope) => use((made) => made.usedBytes(scope)),
    removeExpired: (scope) => use((made) => made.removeExpired(scope)),
    removeAny: (scope) => use((made) => made.removeAny(scope)),
    sweepExpired: () => use((made) => made.sweepExpired()),
    async close() {
      closed = true;
      await store?.close();
    },
  };
}
