import { fits, type StorageAdapter } from './adapter.ts';

interface Scope {
  bytes: number;
  entries: Map<string, { value: Uint8Array; size: number; expiresAt: number | undefined }>;
}

/** Storage that lasts as long as the adapter does. */
export function memoryStorage(): StorageAdapter {
  const scopes = new Map<string, Scope>();
  const remove = (scope: Scope, key: string): void => {
    scope.bytes -= scope.entries.get(key)?.size ?? 0;
    scope.entries.delete(key);
  };
  /** The scope, without those of `keys` that have ended. */
  const open = (name: string, keys?: string[]): Scope => {
    const scope = scopes.get(name) ?? { bytes: 0, entries: new Map() };
    scopes.set(name, scope);
    for (const key of keys ?? scope.entries.keys()) {
      if ((scope.entries.get(key)?.expiresAt ?? Infinity) <= Date.now()) remove(scope, key);
    }
    return scope;
  };
  return {
    get: async (name, key) => open(name, [key]).entries.get(key)?.value,
    keys: async (name) => [...open(name).entries.keys()],
    delete: async (name, key) => remove(open(name, []), key),
    async set(name, key, value, write) {
      const hasRoom = (scope: Scope): boolean => fits(write, scope.bytes, scope.entries.get(key)?.size ?? 0);
      const scope = open(name, [key]);
      if (!hasRoom(scope) && !hasRoom(open(name))) return false;
      remove(scope, key);
      scope.entries.set(key, { value, size: write.size, expiresAt: write.expiresAt });
      scope.bytes += write.size;
      return true;
    },
  };
}
