import { AlcoveError, type PluginStorage, quote, SNIPPET_NAME, storageOver } from '@alcove/protocol';
import { isPluginName } from './catalog/manifest/schema.ts';
import type { Lifecycle } from './lifecycle/lifecycle.ts';
import type { Limits } from './limits.ts';
import { NEEDS_ID } from './storage/host-storage.ts';
import type { ScopedStorage } from './storage/scoped-storage.ts';

/** The type of `host.storage(name)`. */
export interface ApplicationStorage extends PluginStorage {
  /** Erases all that the plugin has stored in this host. Its data in other tenants stays. */
  clear(): Promise<void>;
}

/** One plugin's data in one host. It needs no grant, and the plugin need not be loaded. */
export function applicationStorage({ scope, catalog }: Lifecycle, plugin: string): ApplicationStorage {
  if (typeof plugin !== 'string' || !(plugin === SNIPPET_NAME || isPluginName(plugin)))
    throw new TypeError(
      `\`storage\` takes the name of a plugin, or "${SNIPPET_NAME}". ${quote(String(plugin))} is neither.`,
    );
  const limits = (): Limits => {
    const version = catalog.nearest(plugin);
    return scope.limits.of(version?.manifest, version?.sharedLimits);
  };
  const assertUsable = (): void => {
    if (!scope.tenant) throw new AlcoveError('CAPABILITY_DENIED', NEEDS_ID, { plugin });
    // A handler of `host:shutdown` may still use it.
    if (scope.storage.closed) scope.assertOpen(plugin);
  };
  const open = (): ScopedStorage => {
    assertUsable();
    return scope.storage.open({ plugin, limits, hold: () => () => {}, assertListening() {} });
  };
  const storage = storageOver(
    {
      get: (key) => open().get(key),
      set: (key, ttlMs, value) => open().set(key, ttlMs, value),
      update: (key, ttlMs, run) => open().update(key, ttlMs, run),
      delete: (key) => open().delete(key),
      read: (range, add) => open().read(range, add),
    },
    (message) => new AlcoveError('CONTRACT', message, { plugin }),
  );
  const clear = async (): Promise<void> => {
    assertUsable();
    await scope.storage.erase(plugin).catch((error) => {
      if (error instanceof AlcoveError) error.plugin ??= plugin;
      throw error;
    });
  };
  return { ...storage, clear };
}
