import { toError } from '@alcove/protocol';
import type { Cause } from '../calls/cause.ts';
import { Instance } from '../plugins/instance.ts';
import type { PluginRecord } from '../plugins/record.ts';
import type { Scope } from '../scope.ts';

/** An instance that no controller owns. It takes no calls, and its maker ends it. */
export function loneInstance(scope: Scope, record: PluginRecord, asker?: Cause): Instance {
  const owner = { drainerOf: () => undefined, onCrash() {} };
  return new Instance(scope, record, record.version, owner, { waiters: () => [asker] });
}

/**
 * Runs a plugin's modules once in a sandbox of their own, and none of its lifecycle. Resolves to the error if they
 * fail. Rejects if there is no sandbox to try them in.
 */
export async function tryModules(scope: Scope, record: PluginRecord): Promise<Error | undefined> {
  const instance = loneInstance(scope, record);
  try {
    await instance.load();
    return undefined;
  } catch (error) {
    if (instance.codeHasRun) return toError(error);
    throw error;
  } finally {
    await instance.kill();
  }
}
