import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import type { AsyncTracking, Cause } from '@alcove/host';

const causes = new AsyncLocalStorage<Cause | undefined>();
const OPTIONS = { requireManualDestroy: true };

/**
 * A context with no store of any `AsyncLocalStorage`. Node has no call that gives one, and this module may itself
 * be loaded during a request. A resource keeps its context under symbols, so all but its two ids are removed.
 */
function emptyContext(): AsyncResource {
  const resource = new AsyncResource('Alcove', OPTIONS);
  for (const key of Object.getOwnPropertySymbols(resource))
    if (!key.description?.includes('async_id')) Reflect.deleteProperty(resource, key);
  return resource;
}

const NONE = emptyContext();

/** Whether leaving a resource's scope undoes an `enterWith`. It does unless Node has `--no-async-context-frame`. */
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

const runWithCause = scopeUndoesEnterWith() ? enterAndRun : causes.run.bind(causes);

export const asyncTracking: AsyncTracking = {
  // `AsyncLocalStorage.snapshot()` does the same, but also builds a bound function, which is slow.
  capture: () => new AsyncResource('Alcove', OPTIONS),
  run: (context = NONE, cause, work) =>
    (context as AsyncResource).runInAsyncScope(
      runWithCause as typeof enterAndRun,
      undefined,
      cause,
      work,
    ) as never,
  cause: () => causes.getStore(),
};
