import { AsyncLocalStorage, type AsyncResource } from 'node:async_hooks';
import type { AsyncTracking, Cause } from '@alcove/host';
import { messageOf } from '@alcove/protocol';
import { runtimeOf } from '@alcove/sandbox-node/host-runtime';
import { currentContext, emptyContext } from './empty-context.ts';

const causes = new AsyncLocalStorage<Cause | undefined>();

/** Whether leaving a resource's scope undoes an `enterWith`. It does except in Node 22, and with `--no-async-context-frame`. */
function scopeUndoesEnterWith(): boolean {
  const resource = emptyContext();
  resource.runInAsyncScope(() => causes.enterWith({ waiters: () => [] }));
  return resource.runInAsyncScope(() => causes.getStore()) === undefined;
}

/** `causes.run` does the same, but copies the context a second time when `work` returns. */
function enterAndRun<T>(cause: Cause | undefined, work: () => T): T {
  causes.enterWith(cause);
  return work();
}

function createTracking(): AsyncTracking {
  const undone = scopeUndoesEnterWith();
  const runWithCause = undone ? enterAndRun : causes.run.bind(causes);
  // Otherwise a store that one service enters would stay on a shared resource, and the next call would see it.
  const sharedNone = undone ? emptyContext() : undefined;
  return {
    capture: currentContext,
    run: (context = sharedNone ?? emptyContext(), cause, work) =>
      (context as AsyncResource).runInAsyncScope(
        runWithCause as typeof enterAndRun,
        undefined,
        cause,
        work,
      ) as never,
    cause: () => causes.getStore(),
  };
}

/** Makes the tracking during one pretended request, uses it during another, and throws if a store shows where it must not. */
function createAndCheck(): AsyncTracking {
  const request = new AsyncLocalStorage<string>();
  try {
    const tracking = request.run('the code that made it', createTracking);
    const seenIn = (context: ReturnType<AsyncTracking['capture']> | undefined): string | undefined =>
      request.run('its caller', () => tracking.run(context, undefined, () => request.getStore()));
    tracking.run(undefined, undefined, () => request.enterWith('an earlier call'));
    const leaked = seenIn(undefined);
    if (leaked !== undefined) throw new Error(`an empty context has the store of ${leaked}`);
    if (seenIn(request.run('captured', tracking.capture)) !== 'captured')
      throw new Error('a captured context has lost its store');
    return tracking;
  } finally {
    // With `--no-async-context-frame`, each storage in use slows down every promise.
    request.disable();
  }
}

let checked: AsyncTracking | undefined;

/** It throws in a runtime where a plugin's call could run in the context of somebody else's request. */
export function checkedAsyncTracking(): AsyncTracking {
  try {
    // In a scope of its own, so that nothing that the check enters stays in the caller's context.
    checked ??= currentContext().runInAsyncScope(createAndCheck);
    return checked;
  } catch (cause) {
    const { name, version } = runtimeOf();
    throw new Error(
      `Alcove cannot keep async contexts apart on ${name} ${version}: ${messageOf(cause)}. A plugin's call could run as another request, so no host starts. Use Node 24 or 26, or a later release of Alcove.`,
      { cause },
    );
  }
}
