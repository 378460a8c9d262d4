import type { Surface } from '@alcove/protocol/surface';
import { tabbable } from 'tabbable';

/**
 * An overlay is last in the document, wherever it is shown. This puts it in the tab order where its placeholder
 * is: the placeholder passes the focus in, and a guard on each side of the frame passes it on.
 */
export class TabOrder {
  readonly #frame: HTMLIFrameElement;
  readonly #guards: HTMLElement[];
  readonly #whenFocused: () => Promise<void>;
  readonly #enter: (last: boolean) => void;
  #listening: AbortController | undefined;
  #placeholder: HTMLElement | undefined;
  #leaving = false;

  constructor({ frame, whenFocused }: Surface, enter: (last: boolean) => void) {
    this.#whenFocused = whenFocused;
    this.#frame = frame;
    this.#enter = enter;
    this.#guards = [-1, 1].map((step) => {
      const guard = document.createElement('span');
      guard.onfocus = () => this.#leave(step);
      return guard;
    });
    frame.before(this.#guards[0] as HTMLElement);
    frame.after(this.#guards[1] as HTMLElement);
  }

  follow(placeholder: HTMLElement | undefined): void {
    this.#listening?.abort();
    this.#placeholder = placeholder;
    this.#arm(false);
    if (!placeholder) return;
    this.#listening = new AbortController();
    const options = { signal: this.#listening.signal };
    let backwards = false;
    const onKey = ({ shiftKey }: KeyboardEvent): void => {
      backwards = shiftKey;
    };
    const onFocus = async (): Promise<void> => {
      if (this.#leaving) return;
      this.#arm(true);
      this.#frame.focus();
      const last = backwards;
      // The focus and a message reach the frame by different ways. If the focus came last, it would undo the message.
      await this.#whenFocused();
      if (this.#focused) this.#enter(last);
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
