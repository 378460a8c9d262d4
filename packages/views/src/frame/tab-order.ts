import type { Surface } from '@alcove/protocol/surface';
import { tabbable } from 'tabbable';

/**
 * Focusing the frame and telling its document reach their process by different ways. If the first comes
 * last it takes the focus from the document again, so the document is reminded at these times.
 */
const REMINDERS_MS = [50, 150, 400, 1000, 2500];

/**
 * A frame is last in the document, wherever it is shown. This puts it in the tab order where its placeholder
 * is: the placeholder passes the focus in, and a guard on each side of the frame passes it on.
 */
export class TabOrder {
  readonly #frame: HTMLIFrameElement;
  readonly #guards: HTMLElement[];
  readonly #enter: (last: boolean, again: boolean) => void;
  #listening: AbortController | undefined;
  #placeholder: HTMLElement | undefined;
  #leaving = false;

  constructor({ frame }: Surface, enter: (last: boolean, again: boolean) => void) {
    this.#frame = frame;
    this.#enter = enter;
    this.#guards = [-1, 1].map((step) => {
      const guard = document.createElement('span');
      guard.onfocus = () => this.#leave(step);
      return guard;
    });
    frame.tabIndex = -1;
    frame.before(this.#guards[0] as HTMLElement);
    frame.after(this.#guards[1] as HTMLElement);
  }

  follow(placeholder: HTMLElement | undefined): void {
    this.#listening?.abort();
    this.#placeholder = placeholder;
    if (!placeholder) return;
    this.#listening = new AbortController();
    const options = { signal: this.#listening.signal };
    let backwards = false;
    let reminders: ReturnType<typeof setTimeout>[] = [];
    const onKey = ({ shiftKey }: KeyboardEvent): void => {
      backwards = shiftKey;
    };
    const onFocus = (): void => {
      if (this.#leaving) return;
      this.#arm(true);
      this.#frame.focus();
      const last = backwards;
      this.#enter(last, false);
      for (const reminder of reminders) clearTimeout(reminder);
      reminders = REMINDERS_MS.map((ms) => setTimeout(() => this.#focused && this.#enter(last, true), ms));
    };
    addEventListener('keydown', onKey, { ...options, capture: true });
    placeholder.addEventListener('focus', onFocus, options);
  }

  /** The guards are stops only while the frame has the focus. Otherwise they would be the page's last. */
  refresh(): void {
    this.#arm(this.#focused);
  }

  get #focused(): boolean {
    return (this.#frame.getRootNode() as ShadowRoot).activeElement === this.#frame;
  }

  #arm(armed: boolean): void {
    const tabIndex = armed ? 0 : -1;
    for (const stop of [...this.#guards, this.#frame])
      if (stop.tabIndex !== tabIndex) stop.tabIndex = tabIndex;
  }

  #leave(step: number): void {
    const placeholder = this.#placeholder;
    if (!placeholder) return;
    this.#arm(false);
    placeholder.tabIndex = 0;
    const stops = tabbable(document.body, { getShadowRoot: true });
    // At either end of the page the focus rests on the placeholder, and the next Tab leaves the page.
    this.#leaving = true;
    (stops[stops.indexOf(placeholder) + step] ?? placeholder).focus();
    this.#leaving = false;
  }
}
