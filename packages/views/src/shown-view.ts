import type { Drawing, MountedView } from '@alcove/host/views/contract';
import { part, setAttribute } from './component.ts';
import { type Drawn, draw, erase } from './draw.ts';
import type { SlotView } from './slot-host.ts';
import { UserActions } from './user-actions.ts';

/** One view in a slot. It outlasts its plugin's restart or reload, so that nothing flickers or loses focus. */
export class ShownView {
  readonly element = part('div', 'view');
  readonly #actions = new UserActions();
  #drawn: Drawn[] = [];
  #view: SlotView | undefined;
  #mounted: MountedView | undefined;
  #props: unknown;

  show(view: SlotView, props: unknown): void {
    if (view === this.#view) return;
    this.#mounted?.close();
    this.#view = view;
    this.#props = props;
    setAttribute(this.element, 'data-plugin', view.plugin);
    setAttribute(this.element, 'role', view.title ? 'group' : undefined);
    setAttribute(this.element, 'aria-label', view.title);
    this.#mounted = view.mount(props, (drawing) => view === this.#view && this.#draw(view, drawing));
  }

  update(props: unknown): void {
    this.#props = props;
    this.#mounted?.update(props);
  }

  close(): void {
    this.#view = undefined;
    this.#mounted?.close();
    erase(this.#drawn.splice(0));
    this.element.remove();
  }

  #draw(view: SlotView, { tree, error }: Drawing): void {
    try {
      if (!tree) throw error;
      const context = { plugin: view.plugin, actions: this.#actions };
      draw(this.element, this.#drawn, [tree], view.title ?? view.plugin ?? view.id, context);
    } catch (thrown) {
      erase(this.#drawn.splice(0));
      this.#fallBack(view);
      const detail = { plugin: view.plugin, error: thrown };
      this.element.dispatchEvent(new CustomEvent('alcove-error', { detail, bubbles: true, composed: true }));
    }
  }

  /** The error's text is the plugin's, and would look like the application's here, so it is left to the log. */
  #fallBack({ plugin }: SlotView): void {
    if (this.element.firstElementChild?.part.contains('fallback')) return;
    const fallback = part('div', 'fallback');
    fallback.role = 'status';
    const retry = part('button', 'button variant-quiet');
    retry.type = 'button';
    retry.textContent = 'Try again';
    retry.onclick = () => this.update(this.#props);
    fallback.append(
      plugin === undefined ? 'This view failed.' : `The plugin “${plugin}” could not show this.`,
      retry,
    );
    this.element.replaceChildren(fallback);
  }
}
