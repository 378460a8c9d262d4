import { realpath } from 'node:fs/promises';
import { relative } from 'node:path';

/** Hidden files include `.git` and the host's own `.alcove`, whose every write would be a reload. */
const UNWATCHED = /(^|[/\\])(node_modules|\.[^/\\]+)([/\\]|$)|\.sqlite(-wal|-shm)?$|~$/;

export function watchPath(
  given: string,
  onChange: () => void,
): { ready: Promise<void>; stop(): Promise<void> } {
  const { promise: ready, resolve } = Promise.withResolvers<void>();
  const since = Date.now();
  const watcher = Promise.all([import('chokidar'), realpath(given).catch(() => given)]).then(
    ([{ watch }, path]) => {
      let scanned = false;
      return (
        watch(path, {
          followSymlinks: false,
          alwaysStat: true,
          ignored: (file) => UNWATCHED.test(relative(path, file)),
        })
          // The first scan also catches what was saved while it was starting.
          .on('all', (_event, _file, stats) => (scanned || (stats?.mtimeMs ?? 0) > since + 1) && onChange())
          .on('error', () => resolve())
          .on('ready', () => {
            scanned = true;
            resolve();
          })
      );
    },
  );
  return {
    ready,
    async stop() {
      await (await watcher).close();
      resolve();
    },
  };
}
