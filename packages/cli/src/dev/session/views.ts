import type { RootHost } from '@alcove/host';
import type { Drawing, MountedView, ViewInfo, ViewTree } from '@alcove/host/views/contract';
import { quote } from '@alcove/protocol';
import type { ViewListing } from '../messages.ts';
import type { SessionLog } from './log.ts';

type Handler = (event: unknown) => Promise<unknown>;

/** A copy of a tree in which each handler is wrapped. `load` and `surface` are the host's, for images and frames. */
function withHandlers(value: unknown, wrap: (handler: Handler) => Handler): unknown {
  if (typeof value === 'function') return wrap(value as Handler);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => withHandlers(item, wrap));
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [
      name,
      name === 'load' || name === 'surface' ? field : withHandlers(field, wrap),
    ]),
  );
}

/** Numbers the views of a session's hosts, and logs their errors and those of their handlers. */
export class SessionViews {
  readonly #log: SessionLog;
  readonly #keys = new WeakMap<ViewInfo, number>();
  #lastKey = 0;

  constructor(log: SessionLog) {
    this.#log = log;
  }

  list(host: RootHost): ViewListing[] {
    return host.views.list().map((view) => {
      if (!this.#keys.has(view)) this.#keys.set(view, ++this.#lastKey);
      const { slot, id, plugin, title } = view;
      return { key: this.#keys.get(view) as number, slot, id, plugin, title };
    });
  }

  /** Gives nothing for a view that has gone since it was listed. */
  mount(
    host: RootHost,
    key: number,
    props: unknown,
    listener: (drawing: Drawing) => unknown,
  ): MountedView | undefined {
    const view = host.views.list().find((each) => this.#keys.get(each) === key);
    if (!view) return undefined;
    const { plugin, slot } = view;
    const logged =
      (handler: Handler): Handler =>
      (event) =>
        handler(event).catch((error) => {
          this.#log.failure(plugin, `A handler in ${quote(slot)}`, error);
          throw error;
        });
    return view.mount(props, (drawing) => {
      if (drawing.tree) return listener({ tree: withHandlers(drawing.tree, logged) as ViewTree });
      this.#log.failure(plugin, `Its view in ${quote(slot)}`, drawing.error);
      return listener(drawing);
    });
  }
}
