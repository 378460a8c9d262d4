import { BrowserHistory, CAN_STEP_BACK } from './browser-history.ts';
import { HistoryEntries } from './history-entries.ts';
import { taskQueue } from './task-queue.ts';

/** The browser says nothing when it refuses a step back, as after `location.replace`. So `go` waits no longer than this. */
const STEP_BACK_MS = 1000;

function namesElement(url: string): boolean {
  const fragment = new URL(url).hash.slice(1);
  const exists = (name: string): boolean =>
    document.getElementById(name) !== null || document.getElementsByName(name).length > 0;
  try {
    return fragment !== '' && (exists(fragment) || exists(decodeURIComponent(fragment)));
  } catch {
    // It has a `%` that begins no character.
    return false;
  }
}

/**
 * Gives the document a `history` of its own, so that its routes stay out of the page's, and its `back()` cannot move
 * the page. Returns a function that goes to a fragment's URL as a link does.
 */
export function keepOwnHistory(): (url: string) => void {
  const entries = new HistoryEntries(location.href);
  const later = taskQueue();
  /** Resolves once it is known whether the last write to `location` has added an entry. */
  let known: Partial<PromiseWithResolvers<void>> = {};

  const announce = (oldURL: string): void => {
    const { url: newURL, state } = entries.current;
    if (newURL !== oldURL) later(() => dispatchEvent(new HashChangeEvent('hashchange', { oldURL, newURL })));
    dispatchEvent(new PopStateEvent('popstate', { state }));
  };
  const changesTarget = (): boolean => namesElement(location.href) || namesElement(entries.current.url);
  /** After a step back, the browser is about to go to the older entry's fragment. The user must not notice. */
  const stayAtCurrent = (): void => {
    const [left, top, focused] = [scrollX, scrollY, document.activeElement as HTMLElement | null];
    if (changesTarget())
      later(() => {
        browser.jumpTo(entries.current);
        // Reading the position makes the browser scroll to the fragment now, and not after this.
        if (scrollX !== left || scrollY !== top) scrollTo({ left, top, behavior: 'instant' });
        if (document.hasFocus()) focused?.focus({ preventScroll: true });
      });
    browser.show(entries.current);
  };
  const browser = new BrowserHistory({
    onWritten(grew) {
      const { url } = entries.current;
      if (location.href === url) entries.replace(url, null);
      else if (grew) entries.push(location.href, null);
      else entries.pushOrReplace(location.href);
      if (CAN_STEP_BACK && !entries.isSure) {
        known = Promise.withResolvers();
        setTimeout(known.resolve as () => void, STEP_BACK_MS);
      }
      browser.settleOn(entries.current);
      announce(url);
    },
    onArrived(id) {
      // The browser still had that entry, so the write that left it has added one.
      entries.keep(id);
      if (entries.isSure) known.resolve?.();
      stayAtCurrent();
    },
  });
  browser.settleOn(entries.current);

  const setState =
    (how: 'push' | 'replace') => (state: unknown, _unused: string, url?: string | URL | null) => {
      const copy = structuredClone(state);
      browser.show({ id: entries.nextId, url });
      entries[how](location.href, copy);
    };
  const go = (delta = 0): void => {
    if (!Math.trunc(delta)) return location.reload();
    const move = (): void => {
      const { url } = entries.current;
      if (!entries.move(Math.trunc(delta))) return;
      if (changesTarget()) browser.jumpTo(entries.current);
      else browser.show(entries.current);
      announce(url);
    };
    Promise.resolve(known.promise).then(() => later(move));
  };
  Object.assign(History.prototype, {
    pushState: setState('push'),
    replaceState: setState('replace'),
    go,
    back: () => go(-1),
    forward: () => go(1),
  });
  Object.defineProperties(History.prototype, {
    state: { get: () => entries.current.state },
    length: { get: () => entries.length },
  });

  return (given) => {
    const { url } = entries.current;
    const { href } = new URL(given);
    entries[href === url ? 'replace' : 'push'](href, null);
    browser.jumpTo(entries.current);
    announce(url);
  };
}
