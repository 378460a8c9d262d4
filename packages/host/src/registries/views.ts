import { AlcoveError, quote, toError, type View } from '@alcove/protocol';
import type { Subscribable } from '../diagnostics/feed.ts';
import type { Scope } from '../scope.ts';
import type { Drawing, MountedView, PropertyKind, ViewInfo } from '../views/contract.ts';
import type { ViewMount } from '../views/view-mount.ts';
import { Changes } from './changes.ts';
import { type Entry, hostEntry, inOrder, type Registry } from './entry.ts';

export type { Drawing, MountedView, ViewInfo, ViewTree } from '../views/contract.ts';

export interface Views {
  register(
    slot: string,
    factory: (props: never, view: View) => object | null | Promise<object | null>,
    options?: { id?: string; title?: string; priority?: number },
  ): () => void;
  /** The views of one slot, or of all, in order. */
  list(slot?: string): ViewInfo[];
  /** Calls `listener` with the slot's views now and after each change. */
  subscribe(slot: string, listener: (views: ViewInfo[]) => void): () => void;
  /** One slot's views as a store, in the form that `host.plugins` and `host.commands` have. */
  slot(name: string): Subscribable<ViewInfo[]>;
  /**
   * Allows a component of the application's own, in child hosts too. A built-in one cannot be redefined.
   *
   * @example
   * host.views.define('rating', { stars: 'number', size: ['small', 'large'], onRate: 'handler' });
   */
  define(type: string, properties: Record<string, PropertyKind>): void;
}

/** A page that shows no view never downloads the code that checks and draws one. */
const drawing = () => import('../views/view-mount.ts');

export class ViewRegistry implements Registry {
  readonly #slots = new Map<string, Map<Entry, ViewInfo>>();
  readonly #shown = new Set<{ slot: string }>();
  readonly #components = new Map<string, Record<string, PropertyKind>>();
  readonly #mounts = new Map<number, ViewMount>();
  readonly #changes: Changes;
  readonly #scope: Scope;
  readonly #parent: ViewRegistry | undefined;
  #lastMount = 0;

  readonly api: Views = {
    register: (slot, factory, options) =>
      this.add({ ...hostEntry(slot, factory, options?.priority), id: options?.id, title: options?.title }),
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
    slot: (name) => ({ subscribe: (listener) => this.api.subscribe(name, listener) }),
    define: (type, properties) => void this.#components.set(type, { ...properties }),
  };

  constructor(onError: (error: unknown) => void, scope: Scope, parent: ViewRegistry | undefined) {
    this.#changes = new Changes(onError);
    this.#scope = scope;
    this.#parent = parent;
  }

  /** Whether something is drawing the slot. */
  isShown(slot: string): boolean {
    return (
      [...this.#shown].some((subscription) => subscription.slot === slot) ||
      [...this.#mounts.values()].some(({ entry }) => entry.key === slot)
    );
  }

  defined(type: string): Record<string, PropertyKind> | undefined {
    return this.#components.get(type) ?? this.#parent?.defined(type);
  }

  /** `id` is whatever the sandbox sent, so it counts only for the plugin's own views. */
  redraw(plugin: string, id: number): void {
    const place = this.#mounts.get(id);
    if (place?.entry.plugin === plugin) place.redraw();
  }

  check(): void {}

  add(entry: Entry): () => void {
    const { key: slot, plugin, title } = entry;
    const views = this.#slots.get(slot) ?? new Map<Entry, ViewInfo>();
    const owner = this.#scope.plugins.get(plugin as string);
    const most = owner?.version.limits.viewsPerSlot ?? Infinity;
    if ([...views.keys()].filter((other) => other.plugin === plugin).length >= most) {
      owner?.log.write('error', `A view in ${quote(slot)} is past \`limits.viewsPerSlot\` (${most}).`);
      return () => {};
    }
    this.#slots.set(slot, views);
    views.set(entry, {
      slot,
      id: entry.id ?? `${plugin ?? 'host'}#${entry.sequence}`,
      ...(title !== undefined && { title }),
      ...(plugin !== undefined && { plugin }),
      render: async (props) =>
        (await drawing()).renderOnce(this.#scope, await this.#awake(entry), props ?? {}),
      mount: (props, listener) => this.#mount(entry, props, listener),
    });
    this.#changes.note();
    return () => {
      if (views.delete(entry) && views.size === 0) this.#slots.delete(slot);
      for (const [id, place] of this.#mounts) {
        if (place.entry !== entry) continue;
        this.#mounts.delete(id);
        place.close(true);
      }
      this.#changes.note();
    };
  }

  #mount(entry: Entry, first: unknown, listener: (drawing: Drawing) => void): MountedView {
    const id = ++this.#lastMount;
    let props = first;
    let open = true;
    Promise.all([drawing(), this.#awake(entry)])
      .then(([{ ViewMount }, target]) => {
        if (!this.#slots.get(target.key)?.has(target)) throw this.#missing(target);
        if (open) this.#mounts.set(id, new ViewMount(this.#scope, target, id, props ?? {}, listener));
      })
      .catch((error) => open && listener({ error: toError(error) }));
    return {
      update: (next) => {
        props = next;
        this.#mounts.get(id)?.update(next ?? {});
      },
      close: () => {
        open = false;
        this.#mounts.get(id)?.close();
        this.#mounts.delete(id);
      },
    };
  }

  /** The entry itself, or the one that takes a stand-in's place once its plugin runs. */
  async #awake(entry: Entry): Promise<Entry> {
    if (!entry.wake) return entry;
    await entry.wake(undefined);
    const candidates = [...(this.#slots.get(entry.key)?.keys() ?? [])].filter(
      (other) => other.plugin === entry.plugin && !other.wake,
    );
    const target = candidates.find((other) => other.id === entry.id) ?? candidates[0];
    if (target) return target;
    throw this.#missing(entry);
  }

  #missing({ plugin, key }: Entry): AlcoveError {
    const message = `${quote(plugin ?? 'host')} has registered no view in ${quote(key)}.`;
    return new AlcoveError('NOT_FOUND', message, { plugin });
  }
}
