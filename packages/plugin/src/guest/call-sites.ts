import { uniformStack } from '@alcove/protocol/stack-frames';

/**
 * An error from the host comes without a stack. This gives it that of the call which has failed, unless it names a file under
 * `folderUrl` already. Taking a stack slows every call, so it is done only with the host's option `stacks`.
 */
export function withCallSite<Args extends unknown[], Result>(
  call: (...args: Args) => Promise<Result>,
  folderUrl: string,
): (...args: Args) => Promise<Result> {
  return (...args) => {
    const site = new Error();
    return call(...args).catch((error) => {
      if (error instanceof Error && !error.stack?.includes(folderUrl))
        Reflect.set(error, 'stack', uniformStack(error.name, error.message, `${site.stack}`));
      throw error;
    });
  };
}
