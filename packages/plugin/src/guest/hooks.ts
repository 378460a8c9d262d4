import {
  checkEmitOptions,
  type EmitOptions,
  type Emitter,
  emitter,
  HANDLER_OPTIONS,
  type Hooks,
  refuseSlips,
} from '@alcove/protocol';
import type { HostLink } from './host-link.ts';
import type { Handler, Registrations } from './registrations.ts';

export function createHooks(host: HostLink, registrations: Registrations): Hooks<'plugin'> {
  const listening = new Set<{ name: string; handler: Handler; undo(): void }>();
  const withOptions = ({ timeout, stopOnError }: EmitOptions): Emitter<'plugin'> =>
    emitter(async (mode, name, args) => {
      registrations.assertName(name);
      const ms = Math.max(0, timeout ?? Infinity);
      return host.call('emit', [mode, name, ms === Infinity ? null : ms, Boolean(stopOnError)], args);
    });
  return {
    ...withOptions({}),
    with(options) {
      checkEmitOptions(options);
      return withOptions(options);
    },
    on(name, handler, options) {
      refuseSlips(options, '`hooks.on`', HANDLER_OPTIONS);
      if (!registrations.admits('hooks.on', name)) return () => {};
      const unregister = registrations.add('hook', name, handler, { priority: options?.priority });
      const entry = {
        name,
        handler,
        undo(): void {
          listening.delete(entry);
          unregister();
        },
      };
      listening.add(entry);
      return entry.undo;
    },
    off(name, handler) {
      for (const entry of listening) if (entry.name === name && entry.handler === handler) entry.undo();
    },
  };
}
