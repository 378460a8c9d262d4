import type { StorageAdapter } from './adapter.ts';
import { adapterOver, type Store } from './store.ts';

/** Storage that lasts as long as the adapter does. */
export function memoryStorage(): StorageAdapter {
  // It is loaded on first use, so that a page that has other storage does not download it.
  let loading: Promise<Store> | undefined;
  const store = (): Promise<Store> => {
    loading ??= import('./memory-store.ts').then(({ memoryStore }) => memoryStore());
    return loading;
  };
  return adapterOver({
    get: async (scope, key) => (await store()).get(scope, key),
    readRange: async (scope, range) => (await store()).readRange(scope, range),
    writeGroup: async (scope, group) => (await store()).writeGroup(scope, group),
    usedBytes: async (scope) => (await store()).usedBytes(scope),
    removeExpired: async (scope) => (await store()).removeExpired(scope),
    removeAny: async (scope) => (await store()).removeAny(scope),
    sweepExpired: async () => (await store()).sweepExpired(),
    async close() {},
  });
}
