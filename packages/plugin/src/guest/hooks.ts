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
  const withOptions = ({ timeout, stopOnError, signal }: EmitOptions): Emitter<'plugin'> =>
    emitter(async (mode, name, args) => {
      registrations.assertName(name);
      const ms = Math.max(0, timeout ?? Infinity);
      const head = [mode, name, ms === Infinity ? null : ms, Boolean(stopOnError)];
      if (!signal) return host.call('emit', head, args);
      signal.throwIfAborted();
      return host.call('emitWith', head, [signal, ...args]).catch((error) => {
        // The host has only a copy of the signal's reason.
        signal.throwIfAborted();
        throw error;
      });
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
