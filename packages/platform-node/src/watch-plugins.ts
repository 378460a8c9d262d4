import type { Unwatch } from '@alcove/host';
import type { Lifecycle } from '@alcove/host/lifecycle/lifecycle';
import { messageOf, quote } from '@alcove/protocol';
import { watchPath } from './watch.ts';

/** An editor's save is several writes, and a build is many. */
const SETTLE_MS = 80;

/** Reloads each plugin on a disk when its files change, also those that are loaded later. */
export function watchPlugins(
  { scope, plugins }: Lifecycle,
  reload: (name: string) => Promise<void>,
): Unwatch {
  const watchers = new Map<string, { path: string; ready: Promise<void>; stop(): Promise<void> }>();

  const reloadLater = (name: string): { trigger(): void; cancel(): void } => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const run = (): Promise<void> =>
      reload(name).then(
        () => scope.logs.write('info', `${quote(name)} was reloaded.`),
        (error) =>
          void (
            scope.closed || scope.logs.write('warn', `${quote(name)} was not reloaded: ${messageOf(error)}`)
          ),
      );
    return {
      cancel: () => clearTimeout(timer),
      trigger() {
        clearTimeout(timer);
        timer = setTimeout(run, SETTLE_MS);
      },
    };
  };

  const follow = (): void => {
    for (const [name, watcher] of watchers) {
      if (plugins.get(name)?.state.version.watchPath !== watcher.path && watchers.delete(name))
        watcher.stop();
    }
    for (const { name, state } of plugins.values()) {
      const path = state.version.watchPath;
      if (path === undefined || watchers.has(name)) continue;
      const { trigger, cancel } = reloadLater(name);
      const { ready, stop } = watchPath(path, trigger, (error) =>
        scope.logs.write('warn', `Changes to ${quote(name)} may be missed: ${messageOf(error)}`),
      );
      watchers.set(name, { path, ready, stop: () => stop().finally(cancel) });
    }
  };

  const unfollow = scope.pluginChanges.watch(() => undefined, follow);
  const ready = Promise.all([...watchers.values()].map((watcher) => watcher.ready)).then(() => {});
  const unwatch = async (): Promise<void> => {
    unfollow();
    const all = [...watchers.values()];
    watchers.clear();
    await Promise.all(all.map((watcher) => watcher.stop()));
  };
  return Object.assign(unwatch, { ready });
}
