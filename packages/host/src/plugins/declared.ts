import { type RegistrationKind, routePath } from '@alcove/protocol';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';

type Declaration = Pick<Entry, 'kind' | 'key' | 'id' | 'title'>;

/** What a plugin that has not run yet says it will register, as far as it may. */
export function declaredEntries(
  { manifest, permissions }: Version,
  rank: number,
  declared: 'lazy' | 'eager',
): Entry[] {
  const { commands, hooks, views, routes } = manifest.contributes;
  const named = (kind: RegistrationKind) => (key: string) => ({ kind, key });
  // A lazy plugin's views are listed so that showing one starts it. An eager one's appear when they can be drawn.
  const listedViews =
    declared === 'lazy' ? views.filter(({ slot }) => permissions.allows('views', slot)) : [];
  const declarations: Declaration[] = [
    ...commands.map(({ id, title }): Declaration => ({ kind: 'command', key: id, title })),
    ...hooks.filter((name) => permissions.allows('hooks.on', name)).map(named('hook')),
    ...listedViews.map(({ slot, id, title }): Declaration => ({ kind: 'view', key: slot, id, title })),
    ...routes.filter((route) => permissions.allows('routes', routePath(route))).map(named('route')),
  ];
  const viewsInSlot = new Map<string, number>();
  return declarations.map((declaration, sequence) => {
    const ordinal = declaration.kind === 'view' ? (viewsInSlot.get(declaration.key) ?? 0) : 0;
    if (declaration.kind === 'view') viewsInSlot.set(declaration.key, ordinal + 1);
    return {
      ...declaration,
      plugin: manifest.name,
      ordinal,
      priority: manifest.priority,
      rank,
      sequence,
      declared,
    };
  });
}
