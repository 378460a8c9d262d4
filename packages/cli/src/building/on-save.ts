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
 * `task` reports its own failures. Changes under `ignored`, a real path, count for nothing.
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
      return task();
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
  await watcher.ready;
  run();
  await running;
  return {
    async [Symbol.asyncDispose]() {
      await watcher.stop();
      clearTimeout(timer);
      await running;
    },
  };
}
