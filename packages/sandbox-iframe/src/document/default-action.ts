const waiting = new WeakSet<Event>();

/**
 * Runs `act` when the browser would take the event's default action: after the plugin's listeners, wherever they
 * stop it, unless one prevents it. Call it from a capturing listener.
 */
export function beforeDefault(event: Event, act: () => void): void {
  if (waiting.has(event)) return;
  waiting.add(event);
  const listening = new AbortController();
  const finish = (): void => {
    if (listening.signal.aborted) return;
    listening.abort();
    waiting.delete(event);
    if (!event.defaultPrevented) act();
  };
  const path = event.composedPath();
  const end = event.bubbles ? path.at(-1) : path[0];
  // A listener that is added now is the last of its node.
  for (const node of path)
    for (const capture of [true, false])
      node.addEventListener(
        event.type,
        (heard) => heard === event && (event.cancelBubble || (node === end && !capture)) && finish(),
        { capture, signal: listening.signal },
      );
  // After these two stops, none of those listeners runs. For the user's own event, microtasks run between listeners.
  const finishSoon = (): void =>
    event.isTrusted && event.type === 'click' ? queueMicrotask(finish) : finish();
  const first = event.currentTarget;
  event.stopImmediatePropagation = () => {
    Event.prototype.stopImmediatePropagation.call(event);
    finishSoon();
  };
  event.stopPropagation = () => {
    Event.prototype.stopPropagation.call(event);
    if (event.currentTarget === first && event.eventPhase === Event.CAPTURING_PHASE) finishSoon();
  };
}
