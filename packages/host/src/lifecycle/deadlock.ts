import type { Instance } from '../plugins/instance.ts';

const GRACE_MS = 500;

/**
 * Whether a lifecycle step is waiting for the call that asks, which then must not wait for that step. A call
 * through the application carries no trace of its cause. But if what the steps have asked of the host ends
 * without it, it was not theirs.
 */
export async function isAwaitedByStep(stepping: Set<Instance>, caller: string | undefined): Promise<boolean> {
  const waiting = [...stepping].filter(({ reentrantCalls }) => reentrantCalls.size > 0);
  if (waiting.length === 0) return false;
  if (waiting.some(({ version }) => version.manifest.name === caller)) return true;
  const { promise, resolve } = Promise.withResolvers<boolean>();
  const timer = setTimeout(resolve, GRACE_MS, true);
  Promise.all(waiting.flatMap(({ reentrantCalls }) => [...reentrantCalls])).then(() => resolve(false));
  return promise.finally(() => clearTimeout(timer));
}
