import { AlcoveError, messageOf, quote, toError, type ViewRequest } from '@alcove/protocol';
import type { Drawing, ViewTree } from './contract.ts';
import { Inspector } from './inspector.ts';
import type { RegisteredView } from './owner.ts';
import { redrawThrottle } from './redraw-throttle.ts';
import { ON_SCREEN, type Receipt } from './remote.ts';
import { asFunction, type Handler, hostSource, pluginSource, type Source } from './source.ts';

/** Views that have been drawn. A first drawing is throttled too, or registering anew would get around the limit. */
const drawn = new WeakSet<object>();

/** Draws a view once. Its functions cross as callbacks, and live for as long as the tree is held. */
export async function renderOnce(view: RegisteredView, props: unknown): Promise<ViewTree> {
  const inspector = new Inspector(view);
  if (inspector.plugin)
    return inspector.check(await view.draw(['render', 0, props] satisfies ViewRequest), asFunction);
  const source = hostSource(view, () => {});
  return inspector.check(await source.draw(props, true).finally(source.close), asFunction);
}

/**
 * One view in one place. The host asks for each tree, one at a time, so a plugin can say that it has
 * changed as often as it likes and never floods the page.
 */
export class ViewMount {
  readonly #view: RegisteredView;
  readonly #inspector: Inspector;
  readonly #source: Source;
  readonly #listener: (drawing: Drawing) => unknown;
  #props: unknown;
  #propsChanged = true;
  /** The drawing that has been asked for and has not begun. */
  #due: Promise<void> | undefined;
  #last: Promise<void> = Promise.resolve();
  #onScreen: Promise<void> | undefined;
  #skipWait: (() => void) | undefined;
  #generation = 0;
  #closed = false;

  constructor(view: RegisteredView, id: number, props: unknown, listener: (drawing: Drawing) => void) {
    this.#view = view;
    this.#inspector = new Inspector(view);
    this.#source = this.#inspector.plugin
      ? pluginSource(view, id)
      : hostSource(view, () => void this.redraw());
    this.#listener = listener;
    this.#props = props;
    this.redraw();
  }

  update(props: unknown): void {
    this.#props = props;
    this.#propsChanged = true;
    this.#skipWait?.();
    this.redraw();
  }

  /** Resolves when a drawing that began after this call has reached the listener. */
  redraw(): Promise<void> {
    this.#due ??= this.#last.then(() => this.#throttle()).then(() => this.#draw());
    this.#last = this.#due;
    return this.#due;
  }

  /** A sandbox that has withdrawn the view need not be told. */
  close(withdrawn = false): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#skipWait?.();
    this.#inspector.close();
    if (!withdrawn || !this.#inspector.plugin) this.#source.close();
  }

  /** What the application asks for, by mounting or with new props, does not count against `viewUpdatesPerSecond`. */
  async #throttle(): Promise<void> {
    if (this.#onScreen) await this.#onScreen;
    const { plugin } = this.#inspector;
    if (!plugin || this.#closed || (this.#propsChanged && drawn.has(this.#view.identity))) return;
    drawn.add(this.#view.identity);
    const waitMs = redrawThrottle(plugin);
    if (waitMs === 0) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, waitMs);
      this.#skipWait = () => resolve(void clearTimeout(timer));
    });
  }

  async #draw(): Promise<void> {
    this.#due = undefined;
    if (this.#closed) return;
    const changed = this.#propsChanged;
    this.#propsChanged = false;
    const generation = ++this.#generation;
    let drawing: Drawing;
    try {
      const tree = await this.#source.draw(this.#props, changed);
      if (this.#closed) return;
      drawing = { tree: this.#inspector.check(tree, (value) => this.#wrap(value, generation)) };
    } catch (error) {
      if (this.#closed) return;
      const subject = error instanceof AlcoveError ? '' : `Its view in ${quote(this.#view.slot)} failed: `;
      this.#inspector.log('error', subject + this.#view.host.logs.describe(error));
      drawing = { error: toError(error) };
    }
    try {
      this.#onScreen = (this.#listener(drawing) as Receipt)?.[ON_SCREEN];
    } catch (error) {
      this.#inspector.log('error', `The listener of its view failed: ${messageOf(error)}`);
    }
  }

  #wrap(value: unknown, generation: number): Handler | undefined {
    const handler = this.#source.handler(value);
    if (!handler) return undefined;
    return async (event = {}) => {
      // The tree before the newest is still on the screen while the newest is on its way.
      if (this.#closed || generation < this.#generation - 1) {
        const plugin = this.#view.owner?.name;
        throw new AlcoveError('NOT_FOUND', 'This handler was released. Use the newest tree.', { plugin });
      }
      try {
        return await handler(event);
      } catch (error) {
        if (!this.#closed)
          this.#inspector.log(
            'error',
            `A handler in ${quote(this.#view.slot)} failed: ${this.#view.host.logs.describe(error)}`,
          );
        throw error;
      } finally {
        await this.redraw();
      }
    };
  }
}
