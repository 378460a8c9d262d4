import { LazyPart } from '@alcove/protocol/lazy-part';
import type { StorageAdapter } from './adapter.ts';
import { lazyStore } from './lazy-store.ts';
import { adapterOver } from './store.ts';

const inMemory = new LazyPart('`memoryStorage`', 'memoryStore', () => import('./memory-store.ts'));

/** Storage that lasts as long as the adapter does. */
export function memoryStorage(): StorageAdapter {
  return adapterOver(lazyStore(inMemory, ({ memoryStore }) => memoryStore()));
}
