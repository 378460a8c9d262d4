import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Page } from './component.ts';
import { checkMessages, type Messages } from './messages.ts';
import type { OwnDrawing } from './own/framework.ts';
import type { DrawnView, OwnComponents } from './own/own-components.ts';

const ownCode = new LazyPart('`components`', 'OwnComponents', () => import('./own/own-components.ts'));

export interface PageView extends DrawnView {
  /** Draws its last tree again. */
  redraw(): void;
}

/** How the application wants one slot drawn: in which words, and with which of its own components. */
export class SlotPage implements Page {
  messages: Messages | undefined;
  own: OwnComponents | undefined;
  /** Settles when the code for the application's components has come, or has failed to. */
  loading: Promise<void> | undefined;
  readonly #views: () => PageView[];
  #types: string[] = [];
  #onDrawing: ((drawing: OwnDrawing) => void) | undefined;
  #newest: OwnDrawing | undefined;
  #waiting: (() => void)[] = [];
  #depth = 0;

  constructor(views: () => PageView[]) {
    this.#views = views;
  }

  setMessages(messages: Messages | undefined): void {
    // Frameworks make a new object each time that they render.
    if (JSON.stringify(messages ?? {}) === JSON.stringify(this.messages ?? {})) return;
    if (messages) checkMessages(messages);
    this.messages = messages && { ...messages };
    this.#redraw();
  }

  setOwn(types: string[], onDrawing: (drawing: OwnDrawing) => void): void {
    this.#onDrawing = onDrawing;
    if (types.join() === this.#types.join()) return;
    this.#types = types;
    if (this.own) this.#useTypes(this.own);
    else this.loading ??= this.#load();
  }

  change(run: () => void): void {
    this.#depth++;
    try {
      run();
    } finally {
      if (--this.#depth === 0 && this.own) this.#announce(this.own);
    }
  }

  afterDrawing(run: () => void): void {
    if (this.own) this.change(() => this.#waiting.push(run));
    else queueMicrotask(run);
  }

  /** If the download fails, the built-in components are drawn, and the binding's next render tries again. */
  async #load(): Promise<void> {
    try {
      const { OwnComponents } = await ownCode.load();
      this.own = new OwnComponents();
      this.#useTypes(this.own);
    } catch (error) {
      this.#types = [];
      reportError(error);
    }
    this.loading = undefined;
  }

  #useTypes(own: OwnComponents): void {
    own.types = new Set(this.#types);
    this.#redraw();
  }

  #redraw(): void {
    this.change(() => {
      for (const view of this.#views()) view.redraw();
    });
  }

  #announce(own: OwnComponents): void {
    const drawing: OwnDrawing = {
      render: (framework) => own.render(this.#views(), framework),
      rendered: () => {
        // A microtask later, so that what the framework does straight after a render is done too, such as a portal.
        if (drawing === this.#newest) for (const run of this.#waiting.splice(0)) queueMicrotask(run);
      },
    };
    this.#newest = drawing;
    this.#onDrawing?.(drawing);
  }
}
