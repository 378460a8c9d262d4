import { LazyPart, whenAll } from '@alcove/protocol/lazy-part';
import type { Cause } from '../calls/cause.ts';
import type { Version } from '../catalog/version.ts';
import type { Operation, OperationKind } from '../lifecycle/operations.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { replace } from './replace.ts';
import type { TreeHost } from './tree-host.ts';

const reloading = new LazyPart('reloads', 'replace', () => import('./replace.ts'));

export type Work<T = void> = (operation: Operation, plugin: PluginController) => Promise<T>;

/** Runs an operation on one plugin of one host. */
export function operate<T>(
  { lifecycle }: TreeHost,
  kind: OperationKind,
  name: string,
  asker: Cause | undefined,
  work: Work<T>,
  follows = false,
): Promise<T> {
  const names = (): string[] => {
    const plugin = kind === 'activate' && lifecycle.plugins.get(name);
    return plugin ? lifecycle.withUnstarted(plugin).map((each) => each.name) : [name];
  };
  return lifecycle.operate({ kind, subject: name, names, follows, asker }, async (operation) => {
    const { cancelled, reason } = operation.cancellation;
    if (!cancelled) return work(operation, lifecycle.plugin(name));
    // A forced unload has done what a stop was waiting to do.
    if (kind !== 'deactivate' && kind !== 'unload') throw reason;
    return undefined as T;
  });
}

/**
 * Waits for a new version, and for the code that puts it in place, without holding the lock. Afterwards the lock also
 * covers the dependencies that the version adds.
 */
export function awaitVersion(
  { lifecycle }: TreeHost,
  operation: Operation,
  plugin: PluginController,
  reading: Version | Promise<Version>,
): Promise<{ next: Version; replace: typeof replace }> {
  const noted = whenAll([reading, reloading.load()]).then(([next, code]) => {
    const isNew = (name: string): boolean => !Object.hasOwn(plugin.manifest.dependsOn, name);
    operation.also = Object.keys(next.manifest.dependsOn).filter(isNew);
    return { next, replace: code.replace };
  });
  return lifecycle.operations.aside(operation, noted, true);
}
