import { AlcoveError, quote, type RegistrationKind, routePath } from '@alcove/protocol';
import type { Registration } from '../bridge/registrations.ts';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';

/** What a plugin that has not run yet says it will register, as far as it may. */
export function declaredRegistrations({ manifest, permissions }: Version, rank: number): Registration[] {
  const { commands, hooks, views, routes } = manifest.contributes;
  const declared: [RegistrationKind, string, Pick<Entry, 'id' | 'title'>?][] = [
    ...commands.map(({ id, title }): [RegistrationKind, string, object] => ['command', id, { title }]),
    ...hooks
      .filter((name) => permissions.allows('hooks.on', name))
      .map((name): [RegistrationKind, string] => ['hook', name]),
    ...views
      .filter(({ slot }) => permissions.allows('views', slot))
      .map(({ slot, id, title }): [RegistrationKind, string, object] => ['view', slot, { id, title }]),
    ...routes
      .filter((route) => permissions.allows('routes', routePath(route)))
      .map((route): [RegistrationKind, string] => ['route', route]),
  ];
  return declared.map(([kind, key, details], sequence) => ({
    kind,
    entry: {
      ...details,
      plugin: manifest.name,
      key,
      priority: manifest.priority,
      rank,
      sequence,
      invoke: notRunning,
    },
  }));
}

function notRunning(this: Entry): Promise<never> {
  const { plugin } = this;
  return Promise.reject(
    new AlcoveError('PLUGIN_STOPPED', `${quote(plugin as string)} is not running.`, { plugin }),
  );
}

/** Entries that keep a plugin's places while it has no sandbox, and that start it when they are used. */
export function standIns(registrations: Registration[], wake: Entry['wake']): Registration[] {
  // `hears` and `invoke` are left out, because they would keep the old sandbox's connection alive.
  return registrations.map(
    ({ kind, entry: { plugin, key, priority, rank, sequence, id, title, shape } }) => ({
      kind,
      entry: { plugin, key, priority, rank, sequence, id, title, shape, wake, invoke: notRunning },
    }),
  );
}
