import { AlcoveError, type PluginStorage, quote, SNIPPET_NAME, storageOver } from '@alcove/protocol';
import { serialize } from '@alcove/rpc';
import { storageCode } from './bridge/instance-storage.ts';
import { isPluginName } from './catalog/manifest/schema.ts';
import type { Lifecycle } from './lifecycle/lifecycle.ts';
import type { Limits } from './limits.ts';
import { NEEDS_ID } from './storage/host-storage.ts';
import type { ScopedStorage } from './storage/scoped-storage.ts';

/**
 * The type of `host.storage(name)`. Its operations need no grant, and are in one order with the plugin's.
 * `limits.storageBytes` holds, but a `limits` function is asked only if the plugin is loaded or runs as an install.
 */
export interface ApplicationStorage extends PluginStorage {
  /**
   * Erases all that the plugin has stored in this host, and the records of its schedules. Its data in other tenants
   * stays. Stop the plugin first, or it may write more. If the process dies before this has resolved, call it
   * again.
   *
   * On SQLite, the data is also gone from the files once the root has shut down. For that, the shutdown rewrites
   * the database, which takes longer the larger it is, needs free room of twice its size, and keeps other processes
   * from writing. If that fails, it is logged, and the next shutdown tries again. Redis and browsers free the bytes
   * in their own time.
   */
  clear(): Promise<void>;
}

type Code = NonNullable<typeof storageCode.loaded>;

/** How many operations are waiting for storage's code. Later ones wait too, so that all keep their order. */
let waiting = 0;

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
  const use = <T>(operation: (storage: ScopedStorage, code: Code) => Promise<T>): Promise<T> => {
    assertUsable();
    const user = { plugin, limits, hold: () => () => {}, assertListening() {} };
    const run = (code: Code): Promise<T> => operation(code.ScopedStorage.open(scope.storage, user), code);
    if (storageCode.loaded && waiting === 0) return run(storageCode.loaded);
    const loading = storageCode.load();
    const onEnd = (): void => void waiting--;
    waiting++;
    loading.then(onEnd, onEnd);
    const done = loading.then(run);
    scope.storage.track(done);
    return done;
  };
  const storage = storageOver(
    {
      get: (key) => use((scoped) => scoped.get(key)),
      set(key, ttlMs, value) {
        // The value becomes bytes now, so that its caller may go on changing it.
        const bytes = serialize(value, 'value');
        bytes.catch(() => {});
        return use((scoped) => scoped.setBytes(key, ttlMs, bytes));
      },
      update: (key, ttlMs, run) => use((scoped) => scoped.update(key, ttlMs, run)),
      delete: (key) => use((scoped) => scoped.delete(key)),
      read: (range, add) => use((scoped) => scoped.read(range, add)),
    },
    (message) => new AlcoveError('CONTRACT', message, { plugin }),
  );
  const clear = async (): Promise<void> =>
    use((_scoped, { erasePlugin }) => erasePlugin(scope.storage, plugin)).catch((error) => {
      if (error instanceof AlcoveError) error.plugin ??= plugin;
      throw error;
    });
  return { ...storage, clear };
}
