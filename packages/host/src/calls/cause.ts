/**
 * Something that is in progress, such as a call, a lifecycle step or an operation. Following `waiters` from a
 * call finds everything that may be waiting for it. A call must not wait for any of those, or neither would end.
 */
export interface Cause {
  /**
   * What may be waiting for this to end. With `certain`, what is only suspected of that is left out.
   * With `throughPauses`, the calls that a reload's pause is holding back are included.
   */
  waiters(certain: boolean, throughPauses: boolean): Iterable<Cause | undefined>;
  /** Whether this is a call that a plugin or a handler of the application is working on now. */
  readonly running?: boolean;
}

/** Yields `start` and all that waits for it, directly or not, each once. */
export function* allWaiters(
  start: Cause | undefined,
  certain = false,
  throughPauses = false,
): Generator<Cause> {
  const seen = new Set<Cause>();
  const stack: Iterator<Cause | undefined>[] = [[start].values()];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const { done, value } = top.next();
    if (done) stack.pop();
    else if (value && !seen.has(value)) {
      seen.add(value);
      yield value;
      stack.push(value.waiters(certain, throughPauses)[Symbol.iterator]());
    }
  }
}

export function isAwaitedBy(
  cause: Cause | undefined,
  waiter: Cause,
  certain = false,
  throughPauses = false,
): boolean {
  if (cause) for (const found of allWaiters(cause, certain, throughPauses)) if (found === waiter) return true;
  return false;
}
