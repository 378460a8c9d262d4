import { stat } from 'node:fs/promises';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { watchPath } from '@alcove/platform-node/watch';
import { quote } from '@alcove/protocol';
import { describeFailure } from '../output.ts';

/** An editor's save is several writes. */
const SETTLE_MS = 80;

export async function requireFolder(folder: string): Promise<void> {
  if (!(await unlessAbsent(stat(folder)))?.isDirectory())
    throw new Error(`${quote(folder)} is not a folder.`);
}

/**
 * Runs `task` now, and again after each save in `folder`, one run at a time. It resolves after the first run.
 * If that fails it rejects, and a later failure is printed. Changes under `ignored`, a real path, count for nothing.
 */
export async function runOnSave(
  folder: string,
  task: () => Promise<void>,
  ignored?: string,
): Promise<AsyncDisposable> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let running: Promise<void> = Promise.resolve();
  let queued = false;
  const run = (): void => {
    if (queued) return;
    queued = true;
    running = running.then(() => {
      queued = false;
      return task().catch((error) => console.error(`alcove: ${describeFailure(error)}`));
    });
  };
  const watcher = watchPath(
    folder,
    () => {
      clearTimeout(timer);
      timer = setTimeout(run, SETTLE_MS);
    },
    (error) => console.error(`Changes may be missed: ${describeFailure(error)}`),
    ignored,
  );
  const stop = async (): Promise<void> => {
    await watcher.stop();
    clearTimeout(timer);
    await running;
  };
  const first = watcher.ready.then(task);
  running = first.catch(() => {});
  try {
    await first;
  } catch (error) {
    await stop();
    throw error;
  }
  return { [Symbol.asyncDispose]: stop };
}
