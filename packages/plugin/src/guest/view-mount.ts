import type { View } from '@alcove/protocol';
import type { ViewFactory } from '../context.ts';
import { DeferredEdits } from './deferred-edits.ts';
import type { HostLink } from './host-link.ts';
import { fromReactElement, isReactElement, withoutReactElements } from './react-elements.ts';
import { explainReactError } from './react-mistakes.ts';
import type { Handler } from './registrations.ts';

type Fields = Record<string, unknown>;

/** One view in one place of the application. */
export class ViewMount {
  props: unknown;
  readonly view: View;
  /** Those of the newest tree and of the one before it, which the user sees until the newest arrives. */
  #handlers: Map<number, Handler>[] = [];
  readonly #deferred: DeferredEdits;
  #lastHandler = 0;
  #controller: AbortController | undefined;
  #stale = false;
  #closed = false;

  constructor(host: HostLink, onStale: () => void) {
    // Made on first use, because an isolate has to load `AbortController` first.
    const signal = (): AbortSignal => {
      this.#controller ??= new AbortController();
      if (this.#closed) this.#controller.abort();
      return this.#controller.signal;
    };
    this.view = {
      state: {},
      redraw: () => {
        if (!this.#stale && !this.#closed) onStale();
        this.#stale = true;
      },
      get signal() {
        return signal();
      },
    };
    this.#deferred = new DeferredEdits(host, this.view);
  }

  /** Gives the tree with its functions as they are, and closes the view. */
  async drawOnce(factory: ViewFactory): Promise<unknown> {
    try {
      return withoutReactElements(await this.#build(factory));
    } finally {
      this.close();
    }
  }

  async draw(factory: ViewFactory): Promise<unknown> {
    const handlers = new Map<number, Handler>();
    this.#handlers = [handlers, ...this.#handlers.slice(0, 1)];
    this.#stale = false;
    const number = (value: unknown, owner?: Fields): unknown => {
      if (typeof value === 'function') {
        handlers.set(++this.#lastHandler, (event) => this.#run(value as Handler, event, owner));
        return { $handler: this.#lastHandler };
      }
      if (typeof value !== 'object' || value === null) return value;
      if (Array.isArray(value)) return value.map((item) => number(item));
      if (isReactElement(value)) return number(fromReactElement(value));
      const node = value as Fields;
      const copy = Object.fromEntries(
        Object.entries(node).map(([name, field]) => [name, number(field, node)]),
      );
      const deferred = node.type === 'textField' && this.#deferred.of(node.label, node.value);
      return deferred ? { ...copy, deferred } : copy;
    };
    return number(await this.#build(factory));
  }

  handle(id: number, event: unknown): unknown {
    const result = this.#handlers.find((handlers) => handlers.has(id))?.get(id)?.(event);
    // The host redraws when the handler has ended. One that takes its time shows what it has done so far.
    if (result instanceof Promise) this.view.redraw();
    return result;
  }

  close(): void {
    this.#closed = true;
    this.#handlers = [];
    this.#controller?.abort();
  }

  async #build(factory: ViewFactory): Promise<unknown> {
    try {
      const tree: unknown = await factory(this.props, this.view);
      // A factory for app-microkernel may give a component.
      return typeof tree === 'function' ? await tree(this.props) : tree;
    } catch (thrown) {
      throw explainReactError(thrown);
    }
  }

  #run(handler: Handler, event: unknown, owner: Fields | undefined): unknown {
    if (owner?.type === 'textField')
      return this.#deferred.run(owner.label, (event as Fields | null)?.value, () => handler(event));
    if (owner?.type === 'button' || owner?.type === 'form') this.#deferred.endWaits();
    return handler(event);
  }
}
