import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { installation } from '@alcove/sandbox-node/installation';
import { startFailure } from '@alcove/sandbox-node/start-failure';
import type * as Esbuild from 'esbuild';

/**
 * Makes one request of esbuild, which starts its process on first use. esbuild runs only from its installed
 * files, so it is loaded in a way that an application's bundler does not follow.
 */
export async function withEsbuild<T>(request: (esbuild: typeof Esbuild) => Promise<T>): Promise<T> {
  const esbuild: typeof Esbuild = installation().require('esbuild');
  const started: { child: ChildProcess; failure: Promise<Error> }[] = [];
  // Without descriptors esbuild throws before it listens for `error`, and that event would end the application.
  const onSpawn = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    started.push({ child, failure: new Promise((resolve) => child.on('error', resolve)) });
    // A signal to the whole group ends it too. Unless it is stopped, esbuild never starts another.
    child.on('close', () => child.pid === undefined || child.killed || esbuild.stop());
  };
  subscribe('child_process', onSpawn);
  const result = (async () => request(esbuild))();
  unsubscribe('child_process', onSpawn);

  const refused = started.find(({ child }) => child.pid === undefined);
  if (!refused) return result;
  result.catch(() => {});
  // Otherwise it would keep the process that never started, and fail every later request.
  esbuild.stop();
  throw new Error(`esbuild could not be started: ${startFailure(await refused.failure)}`);
}
