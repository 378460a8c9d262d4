import { type EmitOptions, type Emitter, emitter, type Hooks } from '@alcove/protocol';
import type { HostLink } from './host-link.ts';
import type { Handler, Registrations } from './registrations.ts';

export function createHooks(host: HostLink, registrations: Registrations): Hooks {
  const listening = new Set<{ name: string; handler: Handler; undo(): void }>();
  const withOptions = ({ timeout, stopOnError }: EmitOptions): Emitter =>
    emitter(async (mode, name, args) => {
      registrations.assertName(name);
      return host.call(
        'emit',
        [mode, name, typeof timeout === 'number' ? timeout : null, stopOnError === true],
        args,
      );
    });
  return {
    ...withOptions({}),
    with: withOptions,
    on(name, handler, options) {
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
