import {
  AlcoveError,
  quote,
  refuseSlips,
  type SlotName,
  type SlotProps,
  toError,
  VIEW_OPTIONS,
  type View,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Call, Calls } from '../calls/call.ts';
import type { Subscribable } from '../diagnostics/feed.ts';
import type { Drawing, MountedView, PropertyKind, ViewInfo, ViewTree } from '../views/contract.ts';
import type { ViewHost } from '../views/owner.ts';
import type { ViewMount } from '../views/view-mount.ts';
import { Changes } from './changes.ts';
import { type Entry, hostEntry, inOrder, type Registry } from './entry.ts';
import { type OwnerOf, post } from './owner.ts';
import type { ViewParts } from './registered-view.ts';

export type { Drawing, MountedView, ViewInfo, ViewTree } from '../views/contract.ts';

/** The type of `host.views`. */
export interface Views {
  /** Adds a view of the application's own to a slot. Returns a function that removes it. */
  register<Slot extends SlotName>(
    slot: Slot,
    factory: (props: SlotProps<Slot>, view: View) => object | null | Promise<object | null>,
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

const drawing = new LazyPart('views', 'ViewMount', () => import('./registered-view.ts'));

function missing({ plugin, key }: Entry): AlcoveError {
  const message = `${quote(plugin ?? 'host')} has registered no view in ${quote(key)}.`;
  return new AlcoveError('NOT_FOUND', message, { plugin });
}

export class ViewRegistry implements Registry {
  readonly #slots = new Map<string, Map<Entry, ViewInfo>>();
  readonly #shown = new Set<{ slot: string }>();
  readonly #components = new Map<string, Record<string, PropertyKind>>();
  readonly #mounts = new Map<number, { entry: Entry; mount: ViewMount }>();
  readonly #changes: Changes;
  readonly #parts: ViewParts;
  readonly #parent: ViewRegistry | undefined;
  #lastMount = 0;

  readonly api: Views = {
    register: (slot, factory, options) => {
      refuseSlips(options, '`views.register`', VIEW_OPTIONS);
      return this.add({
        ...hostEntry('view', slot, factory, options?.priority),
        id: options?.id,
        title: options?.title,
      });
    },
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

  constructor(
    calls: Calls,
    ownerOf: OwnerOf,
    host: ViewHost,
    onError: (error: unknown) => void,
    parent: ViewRegistry | undefined,
  ) {
    this.#changes = new Changes(onError);
    this.#parts = { calls, ownerOf, host, missing, defined: (type) => this.defined(type) };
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
    const mounted = this.#mounts.get(id);
    if (mounted?.entry.plugin === plugin) mounted.mount.redraw();
  }

  check(): void {}

  add(entry: Entry): () => void {
    const { key: slot, plugin, title } = entry;
    const views = this.#slots.get(slot) ?? new Map<Entry, ViewInfo>();
    const owner = this.#parts.ownerOf(plugin as string)?.record;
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
      render: (props) => this.#render(entry, props ?? {}),
      mount: (props, listener) => this.#mount(entry, props, listener),
    });
    this.#changes.note();
    return () => {
      if (views.delete(entry) && views.size === 0) this.#slots.delete(slot);
      for (const [id, mounted] of this.#mounts) {
        if (mounted.entry !== entry) continue;
        this.#mounts.delete(id);
        mounted.mount.close(true);
      }
      this.#changes.note();
    };
  }

  async #render(entry: Entry, props: unknown): Promise<ViewTree> {
    const call = this.#parts.calls.begin();
    const [{ registeredView, renderOnce }, target] = await Promise.all([
      drawing.load(),
      this.#current(entry, call),
    ]);
    return renderOnce(registeredView(this.#parts, target, call, 'call'), props);
  }

  #mount(entry: Entry, first: unknown, listener: (drawing: Drawing) => void): MountedView {
    const id = ++this.#lastMount;
    const call = this.#parts.calls.beginFor(undefined);
    const tell = (drawn: Drawing): void =>
      this.#parts.calls.contexts.run(call.context, undefined, () => listener(drawn));
    let props = first;
    let open = true;
    let failed = false;
    const code = (): ReturnType<typeof drawing.load> =>
      drawing.load().catch((error: Error) => {
        // A slot shows no error's text, and leaves it to the log.
        this.#parts.host.logs.write('error', error.message);
        throw error;
      });
    const begin = (): void => {
      failed = false;
      Promise.all([code(), this.#current(entry, call)])
        .then(([{ registeredView, ViewMount }, target]) => {
          if (!this.#slots.get(target.key)?.has(target)) throw missing(target);
          if (!open) return;
          // A mount's state and handlers live in one instance. The next instance's view is mounted anew.
          const mount = new ViewMount(
            registeredView(this.#parts, target, call, 'pinned'),
            id,
            props ?? {},
            tell,
          );
          this.#mounts.set(id, { entry: target, mount });
        })
        .catch((error) => {
          failed = true;
          if (open) listener({ error: toError(error) });
        });
    };
    begin();
    return {
      update: (next) => {
        props = next;
        if (failed && open) begin();
        else this.#mounts.get(id)?.mount.update(next ?? {});
      },
      close: () => {
        open = false;
        this.#mounts.get(id)?.mount.close();
        this.#mounts.delete(id);
      },
    };
  }

  /** Waits for the view's plugin to run, and gives the entry that the view has then. */
  async #current(entry: Entry, call: Call): Promise<Entry> {
    if (entry.handler) return entry;
    return post(this.#parts.ownerOf, entry, call, 'call', async (_recipient, { publication }) => {
      if (publication === entry.publication) return entry;
      const own = [...(this.#slots.get(entry.key)?.keys() ?? [])].filter(
        ({ plugin }) => plugin === entry.plugin,
      );
      const target =
        own.find(({ id, ordinal }) => id === entry.id && (id !== undefined || ordinal === entry.ordinal)) ??
        own[0];
      if (target) return target;
      throw missing(entry);
    });
  }
}
