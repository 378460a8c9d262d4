import { toError } from '@alcove/protocol';
import { Instance } from '../plugins/instance.ts';
import type { PluginRecord } from '../plugins/record.ts';
import type { Scope } from '../scope.ts';

/**
 * Runs a plugin's modules once in a sandbox of their own, and none of its lifecycle. Resolves to the error if they
 * fail. Rejects if there is no sandbox to try them in.
 */
export async function tryModules(scope: Scope, record: PluginRecord): Promise<Error | undefined> {
  const owner = { drainerOf: () => undefined, onCrash() {} };
  const instance = new Instance(scope, record, record.version, owner, { waiters: () => [] });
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
