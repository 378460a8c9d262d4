import { AlcoveError, quote } from '@alcove/rpc';
import { Changes } from './changes.ts';
import { type Entry, hostEntry, inOrder, type Registry } from './entry.ts';

/** One component of a view. It is a plugin's data: check it before you draw it yourself. */
export interface ViewTree {
  type: string;
  [property: string]: unknown;
}

export interface ViewInfo {
  slot: string;
  id: string;
  title?: string;
  /** Absent for the host's own. */
  plugin?: string;
  /** Calls the view's factory, starting a lazy plugin if need be. */
  render(props?: unknown): Promise<ViewTree>;
}

export interface Views {
  register(
    slot: string,
    factory: (props: never) => ViewTree | Promise<ViewTree>,
    options?: { id?: string; priority?: number },
  ): () => void;
  /** The views of one slot, or of all, in order. */
  list(slot?: string): ViewInfo[];
  /** Calls `listener` with the slot's views now and after each change. */
  subscribe(slot: string, listener: (views: ViewInfo[]) => void): () => void;
}

export class ViewRegistry implements Registry {
  readonly #slots = new Map<string, Map<Entry, ViewInfo>>();
  readonly #shown = new Set<{ slot: string }>();
  readonly #changes: Changes;

  readonly api: Views = {
    register: (slot, factory, options) =>
      this.add({ ...hostEntry(slot, factory, options?.priority), id: options?.id }),
    list: (slot) =>
      (slot === undefined ? [...this.#slots.values()] : [this.#slots.get(slot) ?? new Map<Entry, ViewInfo>()])
        .flatMap((views) => [...views].sort(([a], [b]) => inOrder(a, b)))
        .map(([, info]) => info),
    subscribe: (slot, listener) => {
      let last: ViewInfo[] | undefined;
      const subscription = { slot };
      this.#shown.add(subscription);
      const unwatch = this.#changes.watch(
        () => this.api.list(slot),
        (views) => {
          const same = last?.length === views.length && views.every((view, index) => view === last?.[index]);
          last = views;
          if (!same) listener(views);
        },
      );
      return () => {
        this.#shown.delete(subscription);
        unwatch();
      };
    },
  };

  constructor(onError: (error: unknown) => void) {
    this.#changes = new Changes(onError);
  }

  /** Whether something is drawing the slot. */
  isShown(slot: string): boolean {
    return [...this.#shown].some((subscription) => subscription.slot === slot);
  }

  check(): void {}

  add(entry: Entry): () => void {
    const { key: slot, plugin, title } = entry;
    const views = this.#slots.get(slot) ?? new Map<Entry, ViewInfo>();
    this.#slots.set(slot, views);
    views.set(entry, {
      slot,
      id: entry.id ?? `${plugin ?? 'host'}#${entry.sequence}`,
      ...(title !== undefined && { title }),
      ...(plugin !== undefined && { plugin }),
      render: (props) => this.#render(entry, props),
    });
    this.#changes.note();
    return () => {
      if (views.delete(entry) && views.size === 0) this.#slots.delete(slot);
      this.#changes.note();
    };
  }

  async #render(entry: Entry, props: unknown): Promise<ViewTree> {
    const { key: slot, plugin, id } = entry;
    let target: Entry | undefined = entry;
    if (entry.wake) {
      await entry.wake(undefined);
      const candidates = [...(this.#slots.get(slot)?.keys() ?? [])].filter(
        (other) => other.plugin === plugin && !other.wake,
      );
      target = candidates.find((other) => other.id === id) ?? candidates[0];
    }
    if (!target)
      throw new AlcoveError(
        'NOT_FOUND',
        `${quote(plugin ?? 'host')} has registered no view in ${quote(slot)}.`,
        { plugin },
      );
    const tree = (await target.invoke([props ?? {}])) as ViewTree | undefined;
    if (typeof tree?.type === 'string') return tree;
    throw new AlcoveError('CONTRACT', `A view in ${quote(slot)} must return an object with a \`type\`.`, {
      plugin,
    });
  }
}
