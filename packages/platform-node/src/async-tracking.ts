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

export const asyncTracking: AsyncTracking = {
  // `AsyncLocalStorage.snapshot()` does the same, but also builds a bound function, which is slow.
  capture: () => new AsyncResource('Alcove', OPTIONS),
  run: (context = NONE, cause, work) =>
    (context as AsyncResource).runInAsyncScope(() => causes.run(cause, work)),
  cause: () => causes.getStore(),
};
