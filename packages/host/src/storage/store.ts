// What the built-in adapters share.
import { deletion, type GroupOutcome, type StorageGroup } from './adapter.ts';
import { type Adapter, builtInAdapter } from './built-in-adapter.ts';
import { pauseIfDue, READ_AT_ONCE } from './steps.ts';

/** A database. An entry that has ended is never read, but counts as used room until it has been removed. */
export interface Store
  extends Pick<Adapter, 'get' | 'writeGroup' | 'readRange' | 'usedBytes' | 'sweepExpired' | 'close'> {
  /** Each of these two removes a few of the scope's entries, and resolves to whether there may be more. */
  removeExpired(scope: string): Promise<boolean>;
  removeAny(scope: string): Promise<boolean>;
}

async function repeat(step: () => Promise<boolean>): Promise<void> {
  while (await step()) await pauseIfDue();
}

export function adapterOver(store: Store): Adapter {
  const removeExpired = (scope: string): Promise<void> => repeat(() => store.removeExpired(scope));
  const writeGroup = async (scope: string, group: StorageGroup): Promise<GroupOutcome> => {
    const outcome = await store.writeGroup(scope, group);
    if (outcome !== 'full') return outcome;
    await removeExpired(scope);
    return store.writeGroup(scope, group);
  };
  const basic: Pick<Adapter, 'get' | 'set' | 'delete' | 'keys'> = {
    get: store.get,
    async set(scope, key, value, { size, expiresAt, maxBytes }) {
      const changes = [{ key, value, size, expiresAt }];
      return (await writeGroup(scope, { expected: [], changes, maxBytes })) === 'written';
    },
    async delete(scope, key) {
      await store.writeGroup(scope, { expected: [], changes: [deletion(key)], maxBytes: 0 });
    },
    async keys(scope) {
      const keys: string[] = [];
      let after: string | undefined;
      await repeat(async () => {
        const page = await store.readRange(scope, { prefix: '', after, limit: READ_AT_ONCE, values: false });
        keys.push(...page.entries.map(({ key }) => key));
        after = page.next;
        return after !== undefined;
      });
      return keys;
    },
  };
  const optional: Omit<Adapter, keyof typeof basic | 'close'> = {
    writeGroup,
    readRange: store.readRange,
    usedBytes: (scope) => removeExpired(scope).then(() => store.usedBytes(scope)),
    eraseScope: (scope) => repeat(() => store.removeAny(scope)),
    sweepExpired: store.sweepExpired,
  };
  const methods = { ...basic, ...optional, close: store.close };
  return builtInAdapter((name) => methods[name]);
}
