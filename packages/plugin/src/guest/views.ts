import { refuseSlips, VIEW_OPTIONS } from '@alcove/protocol';
import type { PluginContext, ViewFactory } from '../context.ts';
import type { HostLink } from './host-link.ts';
import type { Registrations } from './registrations.ts';
import type { ServedView } from './served-view.ts';

/** Makes a `ServedView`. It is called only for a plugin that may add one. */
export type ServeView = (host: HostLink, factory: ViewFactory) => ServedView;

export function createViews(
  host: HostLink,
  registrations: Registrations,
  serveView: ServeView,
): PluginContext['views'] {
  const registered = new Map<ServedView, string>();
  return {
    register(slot, factory, options) {
      refuseSlips(options, '`views.register`', VIEW_OPTIONS);
      if (!registrations.admits('views', slot)) return () => {};
      const view = serveView(host, factory);
      const unregister = registrations.add(
        'view',
        slot,
        typeof factory === 'function' ? view.serve : factory,
        {
          id: options?.id?.toString(),
          title: options?.title?.toString(),
          priority: options?.priority,
        },
      );
      registered.set(view, slot);
      return () => {
        unregister();
        registered.delete(view);
        view.close();
      };
    },
    redraw(only) {
      for (const [view, slot] of registered) if (slot === (only ?? slot)) view.redraw();
    },
  };
}
