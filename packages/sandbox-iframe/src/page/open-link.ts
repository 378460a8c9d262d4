/** WebKit does not use up a gesture on a new tab, so one click could open any number. */
const BETWEEN_LINKS_MS = 500;
/** As long as WebKit lets a gesture be passed on. */
const GESTURE_MS = 1000;

/**
 * Gives the function that opens a link which the host has allowed, and says whether it did. It runs in the outer
 * frame: a gesture counts for the frame that it is made in and those around it, so one in the page does not count here.
 *
 * WebKit opens a tab only in a task that comes from the gesture, and window messages pass that on while ports do
 * not. So the plugin's document posts one when a link is clicked, and it goes round here until the host has answered.
 */
export function linkOpener(): (url: string) => boolean {
  let openedAt = -Infinity;
  let waitUntil: number | undefined;
  let allowed: string | undefined;
  const open = (url: string): void => void window.open(url, '_blank', 'noopener,noreferrer');
  addEventListener('message', ({ source }) => {
    if (source !== window && (waitUntil !== undefined || !navigator.userActivation.isActive)) return;
    waitUntil ??= performance.now() + GESTURE_MS;
    if (allowed === undefined && performance.now() < waitUntil) return postMessage(null, '*');
    if (allowed !== undefined) open(allowed);
    allowed = waitUntil = undefined;
  });
  return (url) => {
    if (!navigator.userActivation.isActive || performance.now() - openedAt < BETWEEN_LINKS_MS) return false;
    openedAt = performance.now();
    if (waitUntil === undefined) open(url);
    else allowed = url;
    return true;
  };
}
