import type { ViewTree } from '@alcove/host/views/contract';
import { send, type UserActions } from './user-actions.ts';

/** `inline` is inside the slot, without the focus. */
export type DialogMode = 'closed' | 'inline' | 'modal';

/**
 * A modal dialog takes the whole page from the user, so a plugin gets one only in answer to the user's own action
 * in its view. Any other dialog is drawn in the slot. The user can close both, whatever the plugin answers.
 */
export class DialogRules {
  readonly #plugin: string | undefined;
  readonly #actions: UserActions;
  readonly #onMode: (mode: DialogMode) => void;
  #node: ViewTree;
  #mode: DialogMode = 'closed';
  /** `closing`: the user has closed it, and `onClose` has not ended. `dismissed`: the plugin has kept it open since. */
  #state: 'closed' | 'open' | 'closing' | 'dismissed' = 'closed';
  #watcher: ResizeObserver | undefined;

  constructor(
    first: ViewTree,
    { plugin, actions }: { plugin: string | undefined; actions: UserActions },
    onMode: (mode: DialogMode) => void,
  ) {
    this.#node = first;
    this.#plugin = plugin;
    this.#actions = actions;
    this.#onMode = onMode;
  }

  get mode(): DialogMode {
    return this.#mode;
  }

  update(node: ViewTree): void {
    // Another title is another dialog, such as a question that follows the one that was closed.
    if (node.title !== this.#node.title && this.#state !== 'open') this.#state = 'closed';
    this.#node = node;
    this.#follow();
  }

  remove(): void {
    this.#state = 'closed';
    this.#show('closed');
  }

  /** The user closes it. */
  async dismiss(): Promise<void> {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    this.#actions.forget();
    this.#show('closed');
    await send(this.#node.onClose, {});
    if (this.#state !== 'closing') return;
    this.#state = 'dismissed';
    this.#follow();
  }

  onKey(event: KeyboardEvent): void {
    if (event.key !== 'Escape' || event.defaultPrevented || event.isComposing) return;
    event.preventDefault();
    this.dismiss();
  }

  /**
   * A modal dialog that is hidden, with its tab for example, would block the page and show no way out.
   * So it is closed when `element` is hidden, now or later.
   */
  closeWith(element: Element): void {
    const look = (): void => {
      if (this.#mode === 'modal' && element.getClientRects().length === 0) this.dismiss();
    };
    this.#watcher?.disconnect();
    this.#watcher = new ResizeObserver(look);
    this.#watcher.observe(element);
    look();
  }

  #follow(): void {
    if (this.#node.open === false) this.remove();
    else if (this.#state === 'closed' || this.#state === 'dismissed') this.#open();
  }

  #open(): void {
    const modal = (this.#plugin === undefined && this.#state === 'closed') || this.#actions.claim();
    if (!modal && this.#state === 'dismissed') return;
    this.#state = 'open';
    this.#show(modal ? 'modal' : 'inline');
  }

  #show(mode: DialogMode): void {
    if (mode === this.#mode) return;
    this.#mode = mode;
    this.#watcher?.disconnect();
    this.#onMode(mode);
  }
}
