import type { Drawing, MountedView, ViewTree } from '@alcove/host/views/contract';
import type { DevEvent, DevState, IsolateRequest } from './messages.ts';
import type { Ask, Runner } from './page-requests.ts';

type View = DevState['views'][number];

/** Stands on the page for the server's host, whose plugin runs in an isolate. */
export class IsolateRunner implements Runner {
  readonly slotHost = {
    views: {
      subscribe: (slot: string, listener: (views: View[]) => void) => {
        const notify = (): void => listener([...this.#views.values()].filter((view) => view.slot === slot));
        this.#listeners.add(notify);
        notify();
        return () => void this.#listeners.delete(notify);
      },
    },
  };
  readonly #ask: Ask;
  readonly #onError: (error: unknown) => void;
  readonly #places = new Map<number, (drawing: Drawing) => void>();
  readonly #listeners = new Set<() => void>();
  #views = new Map<number, View>();
  #lastPlace = 0;

  constructor(ask: Ask, onError: (error: unknown) => void) {
    this.#ask = ask;
    this.#onError = onError;
  }

  run(id: string, args: unknown[]): Promise<string> {
    return this.#ask({ kind: 'run', id, args });
  }

  setViews(views: View[]): void {
    const mountable = (view: View) => ({ ...view, mount: this.#mount.bind(this, view.key) });
    this.#views = new Map(views.map((view) => [view.key, this.#views.get(view.key) ?? mountable(view)]));
    for (const notify of this.#listeners) notify();
  }

  draw({ place, tree, error }: Extract<DevEvent, { kind: 'drawing' }>): void {
    this.#places.get(place)?.(tree ? { tree: this.#revive(tree, place) } : { error: new Error(error) });
  }

  #mount(key: number, props: unknown, listener: (drawing: Drawing) => void): MountedView {
    const place = ++this.#lastPlace;
    // Requests may overtake each other, so each waits for the one before.
    let last: Promise<unknown> = Promise.resolve();
    const tell = (request: IsolateRequest): void => {
      last = last.then(() => this.#ask(request)).catch(this.#onError);
    };
    this.#places.set(place, listener);
    tell({ kind: 'mount', place, key, props });
    return {
      update: (next) => tell({ kind: 'update', place, props: next }),
      close: () => {
        this.#places.delete(place);
        tell({ kind: 'close', place });
      },
    };
  }

  #revive(tree: unknown, place: number): ViewTree {
    return JSON.parse(JSON.stringify(tree), (_key, value) =>
      typeof value?.$call === 'number'
        ? async (...args: unknown[]) =>
            JSON.parse(await this.#ask({ kind: 'call', place, call: value.$call, args }))
        : value,
    );
  }
}
