import { LazyPart } from '@alcove/protocol/lazy-part';
import type { StorageAdapter } from './adapter.ts';
import { lazyAdapter } from './built-in-adapter.ts';

const inMemory = new LazyPart('`memoryStorage`', 'memoryAdapter', () => import('./memory-store.ts'));

/** Storage that lasts as long as the adapter does. */
export function memoryStorage(): StorageAdapter {
  return lazyAdapter(inMemory, ({ memoryAdapter }) => memoryAdapter());
}
