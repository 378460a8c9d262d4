import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { messageOf } from '@alcove/protocol';
import { installation } from '@alcove/sandbox-node/installation';
import { startFailure } from '@alcove/sandbox-node/start-failure';
import type * as Esbuild from 'esbuild';

export type Compiler = Pick<typeof Esbuild, 'build' | 'transform'>;
type Request<T> = (compiler: Compiler) => Promise<T>;

/** esbuild's process has ended, and took the request with it. */
export class EsbuildEnded extends Error {}

const running = new Set<Promise<unknown>>();
/** The requests that are being repeated, each with esbuild to itself. */
let repeating: Promise<unknown> = Promise.resolve();
/** How many of esbuild's processes have ended. */
let endings = 0;

/**
 * esbuild starts its process on first use. It runs only from its installed files, so it is loaded in a way that an
 * application's bundler does not follow.
 */
async function attempt<T>(request: Request<T>): Promise<T> {
  const esbuild: typeof Esbuild = installation().require('esbuild');
  const before = endings;
  // A build whose process has ended may still be loading files, which must not reach the next process.
  const transform = ((...args: Parameters<Compiler['transform']>) =>
    endings === before
      ? esbuild.transform(...args)
      : Promise.reject(new EsbuildEnded())) as Compiler['transform'];
  const started: { child: ChildProcess; failure: Promise<Error> }[] = [];
  // Without descriptors esbuild throws before it listens for `error`, and that event would end the application.
  const onSpawn = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    started.push({ child, failure: new Promise((resolve) => child.on('error', resolve)) });
  };
  subscribe('child_process', onSpawn);
  const result = (async () => request({ build: esbuild.build, transform }))();
  unsubscribe('child_process', onSpawn);

  // Unless it is stopped, esbuild keeps a process that has ended or never started, and fails every later request.
  const refused = started.find(({ child }) => child.pid === undefined);
  if (refused) {
    result.catch(() => {});
    esbuild.stop();
    throw new Error(`esbuild could not be started: ${startFailure(await refused.failure)}`);
  }
  return result.catch((error) => {
    if (!/^The service (was stopped|is no longer running)/.test(messageOf(error))) throw error;
    if (endings === before) {
      endings++;
      esbuild.stop();
    }
    throw new EsbuildEnded(
      'esbuild ended while it bundled this code. A file may be too large, or nested too deeply.',
    );
  });
}

/**
 * Makes one request of esbuild. All plugins share its process, so when that ends, as from one plugin's code or a
 * signal, each request that was under way is made once more, alone. Only one that ends it then has failed.
 */
export async function withEsbuild<T>(request: Request<T>): Promise<T> {
  for (let awaited: unknown; awaited !== repeating; await repeating) awaited = repeating;
  const first = attempt(request);
  running.add(first);
  try {
    return await first.finally(() => running.delete(first));
  } catch (error) {
    if (!(error instanceof EsbuildEnded)) throw error;
    const alone = repeating.then(() => Promise.allSettled(running)).then(() => attempt(request));
    repeating = alone.catch(() => {});
    return alone;
  }
}
