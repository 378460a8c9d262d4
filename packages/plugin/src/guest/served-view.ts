// A page bundles this file apart from the rest of the guest. So it may import no code whose state or classes the two
// would have to share, such as `AlcoveError`.
import type { ViewRequest } from '@alcove/protocol';
import type { ViewFactory } from '../context.ts';
import type { HostLink } from './host-link.ts';
import { ViewMount } from './view-mount.ts';

/** One registered view, in all the places where the application has mounted it. */
export class ServedView {
  readonly #mounts = new Map<number, ViewMount>();
  readonly #host: HostLink;
  readonly #factory: ViewFactory;

  constructor(host: HostLink, factory: ViewFactory) {
    this.#host = host;
    this.#factory = factory;
  }

  readonly serve = (...[verb, id, first, second]: ViewRequest): unknown => {
    if (verb === 'render') {
      const once = new ViewMount(this.#host, () => {});
      once.props = first;
      return once.drawOnce(this.#factory);
    }
    let mount = this.#mounts.get(id);
    if (verb === 'handle') return mount?.handle(first, second);
    if (verb === 'close') return void (this.#mounts.delete(id) && mount?.close());
    mount ??= new ViewMount(this.#host, () => this.#host.notify('redraw', [id]));
    this.#mounts.set(id, mount);
    mount.props = first ?? mount.props ?? {};
    return mount.draw(this.#factory);
  };

  redraw(): void {
    for (const { view } of this.#mounts.values()) view.redraw();
  }

  close(): void {
    for (const mount of this.#mounts.values()) mount.close();
  }
}

export const serveView = (host: HostLink, factory: ViewFactory): ServedView => new ServedView(host, factory);

export const boot = serveView;
