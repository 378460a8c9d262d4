import type { View, ViewRequest } from '@alcove/protocol';
import type { PluginContext, ViewFactory } from '../context.ts';
import type { HostLink } from './host-link.ts';
import type { Handler, Registrations } from './registrations.ts';

/** One view in one place of the application. */
class ViewMount {
  props: unknown;
  readonly view: View;
  /** Those of the newest tree and of the one before it, which the user sees until the newest arrives. */
  #handlers: Map<number, Handler>[] = [];
  #lastHandler = 0;
  #controller: AbortController | undefined;
  #stale = false;
  #closed = false;

  constructor(onStale: () => void) {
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
  }

  async draw(factory: ViewFactory): Promise<unknown> {
    const handlers = new Map<number, Handler>();
    this.#handlers = [handlers, ...this.#handlers.slice(0, 1)];
    this.#stale = false;
    const number = (value: unknown): unknown => {
      if (typeof value === 'function') {
        handlers.set(++this.#lastHandler, value as Handler);
        return { $handler: this.#lastHandler };
      }
      if (typeof value !== 'object' || value === null) return value;
      if (Array.isArray(value)) return value.map(number);
      return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, number(field)]));
    };
    return number(await factory(this.props, this.view));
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
}

export function createViews(host: HostLink, registrations: Registrations): PluginContext['views'] {
  const registered = new Map<Map<number, ViewMount>, string>();
  return {
    register(slot, factory, options) {
      if (!registrations.admits('views', slot)) return () => {};
      const mounts = new Map<number, ViewMount>();
      const serve = (...[verb, id, first, second]: ViewRequest): unknown => {
        if (verb === 'render') {
          const once = new ViewMount(() => {});
          return Promise.resolve(factory(first, once.view)).finally(() => once.close());
        }
        let mount = mounts.get(id);
        if (verb === 'handle') return mount?.handle(first, second);
        if (verb === 'close') return void (mounts.delete(id) && mount?.close());
        mount ??= new ViewMount(() => host.notify('redraw', [id]));
        mounts.set(id, mount);
        mount.props = first ?? mount.props ?? {};
        return mount.draw(factory);
      };
      const unregister = registrations.add('view', slot, typeof factory === 'function' ? serve : factory, {
        id: options?.id?.toString(),
        title: options?.title?.toString(),
        priority: options?.priority,
      });
      registered.set(mounts, slot);
      return () => {
        unregister();
        registered.delete(mounts);
        for (const mount of mounts.values()) mount.close();
      };
    },
    redraw(only) {
      for (const [mounts, slot] of registered)
        if (slot === (only ?? slot)) for (const { view } of mounts.values()) view.redraw();
    },
  };
}
