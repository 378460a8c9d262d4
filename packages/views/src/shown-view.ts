import type { Drawing, MountedView, ViewTree } from '@alcove/host/views/contract';
import { type Page, part, setAttribute, setText } from './component.ts';
import { type Drawn, draw, erase } from './draw.ts';
import { say } from './messages.ts';
import { UserActions } from './rules/user-actions.ts';
import type { SlotView } from './slot-host.ts';

/** One view in a slot. It outlasts its plugin's restart or reload, so that nothing flickers or loses focus. */
export class ShownView {
  readonly element = part('div', 'view');
  readonly drawn: Drawn[] = [];
  readonly #page: Page;
  readonly #actions = new UserActions();
  #view: SlotView | undefined;
  #mounted: MountedView | undefined;
  #props: unknown;
  #tree: ViewTree | undefined;
  #fallback: { text: Text; retry: HTMLElement } | undefined;

  constructor(page: Page) {
    this.#page = page;
  }

  show(view: SlotView, props: unknown): void {
    if (view === this.#view) return;
    this.#mounted?.close();
    this.#view = view;
    this.#props = props;
    setAttribute(this.element, 'data-plugin', view.plugin);
    setAttribute(this.element, 'role', view.title ? 'group' : undefined);
    setAttribute(this.element, 'aria-label', view.title);
    this.#mounted = view.mount(props, (drawing) => view === this.#view && this.#take(drawing));
  }

  update(props: unknown): void {
    this.#props = props;
    this.#mounted?.update(props);
  }

  close(): void {
    this.#view = undefined;
    this.#mounted?.close();
    this.#erase();
    this.element.remove();
  }

  redraw(): void {
    const [view, tree] = [this.#view, this.#tree];
    if (!view) return;
    if (!tree) return this.#wordFallback(view);
    const context = { plugin: view.plugin, actions: this.#actions, page: this.#page, fail: this.fail };
    this.#page.change(() => {
      try {
        draw(this.element, this.drawn, [tree], view.title ?? view.plugin ?? view.id, context);
        this.#fallback = undefined;
      } catch (error) {
        this.fail(error);
      }
    });
  }

  /** The error's text is the plugin's, and would look like the application's here, so it is left to the log. */
  readonly fail = (error: unknown): void => {
    const view = this.#view;
    if (!view) return;
    this.#erase();
    if (!this.#fallback) {
      const fallback = Object.assign(part('div', 'fallback'), { role: 'status' });
      const text = fallback.appendChild(new Text());
      const retry = fallback.appendChild(
        Object.assign(part('button', 'button variant-quiet'), { type: 'button' }),
      );
      retry.onclick = () => this.update(this.#props);
      this.#fallback = { text, retry };
      this.element.replaceChildren(fallback);
    }
    this.#wordFallback(view);
    const detail = { plugin: view.plugin, error };
    this.element.dispatchEvent(new CustomEvent('alcove-error', { detail, bubbles: true, composed: true }));
  };

  #take({ tree, error }: Drawing): void {
    this.#tree = tree;
    if (tree) this.redraw();
    else this.fail(error);
  }

  #erase(): void {
    this.#tree = undefined;
    this.#page.change(() => erase(this.drawn.splice(0)));
  }

  #wordFallback({ plugin }: SlotView): void {
    if (!this.#fallback) return;
    const { messages } = this.#page;
    setText(
      this.#fallback.text,
      say(messages, plugin === undefined ? 'viewFailed' : 'pluginFailed', { plugin }),
    );
    setText(this.#fallback.retry, say(messages, 'tryAgain'));
  }
}
