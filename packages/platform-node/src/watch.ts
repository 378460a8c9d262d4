import { realpath, stat } from 'node:fs/promises';
import { relative } from 'node:path';
import type { FSWatcher } from 'chokidar';

/**
 * Hidden files include `.git` and the host's own `.alcove`, whose every write would be a reload. The exception is
 * `..data`, the link that Kubernetes turns to update a mounted folder.
 */
const UNWATCHED = /(^|[/\\])(node_modules|\.(?!\.data$)[^/\\]+)([/\\]|$)|\.sqlite(-wal|-shm)?$|~$/;
/** A file system reports no event when a link or a folder above the path is replaced, so the path is looked up this often. */
const LOOK_UP_MS = 500;

/** What a path leads to now. */
interface Target {
  path: string;
  identity: string;
}

async function targetOf(given: string): Promise<Target | undefined> {
  try {
    const path = await realpath(given);
    const { dev, ino, birthtimeNs } = await stat(path, { bigint: true });
    // A new folder may get the number of a deleted one.
    return { path, identity: `${path} ${dev} ${ino} ${birthtimeNs}` };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** Watches a folder or a file, and goes on to whatever takes its place. `ignored` is the real path of a folder in it. */
export function watchPath(
  given: string,
  onChange: () => void,
  onError: (error: unknown) => void,
  ignored?: string,
): { ready: Promise<void>; stop(): Promise<void> } {
  const since = Date.now();
  const reported = new Set<unknown>();
  let watcher: FSWatcher | undefined;
  let identity: string | undefined;
  let stopped = false;
  let endScan = (): void => {};

  // Once the system's limit on watches is reached, each further file fails in the same way.
  const report = (error: unknown): void => {
    const kind = (error as NodeJS.ErrnoException).code;
    if (!reported.has(kind) && !stopped) onError(error);
    reported.add(kind);
  };

  const start = async (path: string): Promise<void> => {
    const { watch } = await import('chokidar');
    if (stopped) return;
    let scanned = false;
    await new Promise<void>((resolve) => {
      endScan = resolve;
      watcher = watch(path, {
        followSymlinks: false,
        alwaysStat: true,
        ignored: (file) =>
          UNWATCHED.test(relative(path, file)) || (ignored !== undefined && relative(ignored, file) === ''),
      })
        // The first scan also catches what was saved while it was starting.
        .on('all', (_event, _file, stats) => (scanned || (stats?.mtimeMs ?? 0) > since + 1) && look(true))
        .on('error', (error) => {
          report(error);
          resolve();
        })
        .on('ready', () => {
          scanned = true;
          resolve();
        });
    });
  };

  /** Follows the path, and then tells of a change. So no write to a new target comes between the two unseen. */
  const follow = async (changed: boolean, first = false): Promise<void> => {
    const target = await targetOf(given);
    const replaced = target?.identity !== identity;
    if (replaced) {
      identity = target?.identity;
      reported.clear();
      await watcher?.close();
      if (target) await start(target.path);
    }
    // While nothing is there, as between two renames, there is nothing to load.
    if (target && !stopped && (changed || (replaced && !first))) onChange();
  };

  const ready = follow(false, true).catch(report);
  let looking = ready;
  /** Set while a look waits for its turn: whether a file has changed. */
  let waiting: boolean | undefined;
  const look = (changed: boolean): void => {
    if (waiting === undefined) {
      looking = looking
        .then(() => {
          const anyChanged = waiting === true;
          waiting = undefined;
          return follow(anyChanged);
        })
        .catch(report);
    }
    waiting ||= changed;
  };
  const timer = setInterval(() => look(false), LOOK_UP_MS);

  return {
    ready,
    async stop() {
      stopped = true;
      clearInterval(timer);
      endScan();
      await looking;
      await watcher?.close();
    },
  };
}
