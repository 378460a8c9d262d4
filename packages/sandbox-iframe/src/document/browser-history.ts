// A tab has one history for the page and all its frames. This file keeps the document on one entry of it.
//
// Nothing can wrap `location`, and an opaque origin gets no `navigate` event. So a write such as `location.hash = 'a'`
// is heard of only afterwards, by its `popstate`, and nothing says whether it has added an entry or replaced one.
import type { Entry } from './history-entries.ts';

/**
 * The HTML standard refuses a sandboxed frame any step through the history that would move the page. Only Chromium does
 * so, and trying it out would move the page in the others. With that rule a step back is safe after any write: it
 * leaves the entry that the write has added, and does nothing if there is none.
 */
export const CAN_STEP_BACK = navigator.userAgent.includes('Chrome/');

/**
 * A write often comes with a change of the page's own route. If the page adds its entry while a step is under way,
 * Chromium ends up one entry behind the page. So the step waits this long, and is refused if the page has moved by then.
 */
const STEP_AFTER_MS = 100;

interface BrowserHistoryListeners {
  /**
   * The plugin has written to `location`. Without `grew`, that may still have added an entry. Where those entries
   * stay, the user's Back through them counts as a write too.
   */
  onWritten(grew: boolean): void;
  /** A step back has come to an entry of the browser's, which last showed the document's own entry `id`. */
  onArrived(id: number): void;
}

function nativeGetter(name: 'state' | 'length'): () => unknown {
  const get = Object.getOwnPropertyDescriptor(History.prototype, name)?.get as () => unknown;
  return get.bind(history);
}

/** The browser's history. Where it steps back, each entry's state is the id of the document's own entry that it shows. */
export class BrowserHistory {
  readonly #replaceState = history.replaceState.bind(history);
  readonly #back = history.back.bind(history);
  readonly #state = nativeGetter('state');
  readonly #length = nativeGetter('length');
  #shownId: number | undefined;
  #knownLength: unknown;
  #jumping = false;
  #step: ReturnType<typeof setTimeout> | undefined;

  constructor({ onWritten, onArrived }: BrowserHistoryListeners) {
    // Otherwise a step back would also scroll to where the document was before the write.
    if (CAN_STEP_BACK) history.scrollRestoration = 'manual';
    // These are the window's first listeners, so the plugin hears none of the browser's events.
    addEventListener('hashchange', (event) => event.isTrusted && event.stopImmediatePropagation(), true);
    const onPopState = (event: Event): void => {
      if (!event.isTrusted) return;
      event.stopImmediatePropagation();
      if (this.#jumping) return;
      const id = this.#state();
      const arrived = CAN_STEP_BACK && typeof id === 'number';
      // Each arrival brings on the next step, until the browser refuses one.
      if (CAN_STEP_BACK) this.#stepBackIn(arrived ? 0 : STEP_AFTER_MS);
      if (!arrived) onWritten(this.#length() !== this.#knownLength);
      else if (id !== this.#shownId) onArrived(id);
    };
    addEventListener('popstate', onPopState, true);
  }

  /** Changes the address, and throws for one that the document cannot have. */
  show({ id, url }: { id: number; url: string | URL | null | undefined }): void {
    this.#replaceState(id, '', url);
    this.#shownId = id;
    this.#knownLength = this.#length();
  }

  /** Like `show`, but it spares a needless `replaceState`. WebKit allows only 100 in ten seconds. */
  settleOn(entry: Entry): void {
    if (CAN_STEP_BACK || location.href !== entry.url) this.show(entry);
    else this.#knownLength = this.#length();
  }

  /** Like `show`, but it also scrolls to the fragment and sets `:target`. */
  jumpTo(entry: Entry): void {
    this.#jumping = true;
    try {
      // Without a fragment, it would load the document again.
      location.replace(entry.url.includes('#') ? entry.url : `${entry.url}#`);
    } finally {
      this.#jumping = false;
    }
    this.settleOn(entry);
  }

  #stepBackIn(ms: number): void {
    clearTimeout(this.#step);
    this.#step = setTimeout(this.#back, ms);
  }
}
