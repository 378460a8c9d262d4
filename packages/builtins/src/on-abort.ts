/**
 * Calls `listener` when `signal` is aborted, and returns what stops listening. An earlier listener can keep the event from
 * later ones with `stopImmediatePropagation`, which must not leave a timer or a stream running. So this also listens to a
 * signal that follows the given one.
 */
export function onAbort(signal: AbortSignal, listener: (event: Event) => void): () => void {
  const signals =
    signal instanceof AbortSignal && AbortSignal.any ? [signal, AbortSignal.any([signal])] : [signal];
  const stop = (): void => {
    for (const each of signals) each.removeEventListener('abort', onEvent);
  };
  const onEvent = (event: Event): void => {
    stop();
    listener.call(signal, event);
  };
  for (const each of signals) each.addEventListener('abort', onEvent);
  return stop;
}
