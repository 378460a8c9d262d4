import type { Surface } from '@alcove/protocol/surface';
import { tabbable } from 'tabbable';

const SEVERAL_STOPS = 'audio, video, input:is([type^=date], [type=time], [type=month], [type=week])';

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
  /** Set while this class itself moves the focus. */
  #moving = false;

  constructor({ frame, whenFocused }: Surface, enter: (last: boolean) => void) {
    this.#whenFocused = whenFocused;
    this.#frame = frame;
    this.#enter = enter;
    this.#guards = [-1, 1].map((step) => {
      const guard = document.createElement('span');
      guard.onfocus = () => this.#moving || this.#leave(step);
      return guard;
    });
  }

  follow(placeholder: HTMLElement | undefined): void {
    this.#listening?.abort();
    this.#placeholder = placeholder;
    this.#arm(false);
    if (!placeholder) return;
    this.#frame.before(this.#guards[0] as HTMLElement);
    this.#frame.after(this.#guards[1] as HTMLElement);
    this.#listening = new AbortController();
    const options = { signal: this.#listening.signal };
    let backwards = false;
    const onKey = ({ shiftKey }: KeyboardEvent): void => {
      backwards = shiftKey;
    };
    const onFocus = async (): Promise<void> => {
      if (this.#moving) return;
      this.#arm(true);
      this.#frame.focus();
      const last = backwards;
      // The focus and a message reach the frame by different ways. If the focus came last, it would undo the message.
      await this.#whenFocused();
      if (this.#focused) this.#enter(last);
    };
    addEventListener('keydown', onKey, { ...options, capture: true });
    addEventListener('keydown', (event) => this.#onTab(event, placeholder), options);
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
    this.#moveTo(stops[stops.indexOf(placeholder) + step] ?? placeholder);
  }

  /**
   * WebKit lets a document take the focus by script only once the user has touched it. So a Tab that would reach
   * the placeholder starts from a guard, and the browser itself moves into the frame.
   */
  #onTab(event: KeyboardEvent, placeholder: HTMLElement): void {
    const [from] = event.composedPath();
    if (event.key !== 'Tab' || event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey)
      return;
    if (!(from instanceof HTMLElement) || from.matches(SEVERAL_STOPS)) return;
    const stops = tabbable(document.body, { getShadowRoot: true });
    if (!stops.includes(from) || stops[stops.indexOf(from) + (event.shiftKey ? -1 : 1)] !== placeholder)
      return;
    this.#arm(true);
    this.#moveTo(this.#guards[event.shiftKey ? 1 : 0] as HTMLElement);
  }

  #moveTo(stop: HTMLElement | SVGElement): void {
    this.#moving = true;
    stop.focus();
    this.#moving = false;
  }
}
