import type { CapabilityOf } from './capabilities.ts';
import { AlcoveError } from './errors.ts';
import { matchesAny } from './patterns.ts';
import { quote } from './printable.ts';
import { SNIPPET_NAME } from './snippets.ts';

/** The capabilities that are lists of names. */
export type NamedCapability = CapabilityOf<'names'>;

const ACTIONS: Record<NamedCapability, string> = {
  commands: 'run the command',
  'hooks.on': 'hear the event',
  'hooks.emit': 'emit the event',
  services: 'resolve the service',
  views: 'add a view to the slot',
  routes: 'serve the path',
  env: 'see the env key',
};

export const NAMED_CAPABILITIES = Object.keys(ACTIONS) as NamedCapability[];

/** Patterns for one capability. The host writes the rules; a guest reads them to refuse without waiting. */
export interface Rule {
  /** Allowed without any grant. */
  free: string[];
  requested: string[];
  /** The grant of each host from the root down. A name must fit all of them. */
  ceilings: string[][];
}

export type Rules = Record<NamedCapability, Rule>;

export function allows({ free, requested, ceilings }: Rule, name: string): boolean {
  return (
    matchesAny(free, name) ||
    (matchesAny(requested, name) && ceilings.every((list) => matchesAny(list, name)))
  );
}

/** It is false only if `allows` is false for every name. */
export function mayAllowAny({ free, requested, ceilings }: Rule): boolean {
  return free.length > 0 || [requested, ...ceilings].every((list) => list.length > 0);
}

/** The second sentence of a refusal: which side must change. */
export function denialHint(plugin: string, capability: string, requested: boolean): string {
  const asker = plugin === SNIPPET_NAME ? '`evaluate`' : 'Its manifest';
  return requested
    ? `${asker} requests it, but the host's \`grant\` does not include it under \`${capability}\`.`
    : `${asker} does not request it under \`capabilities.${capability}\`.`;
}

export function denial(plugin: string, capability: NamedCapability, rule: Rule, name: string): AlcoveError {
  const reason = denialHint(plugin, capability, matchesAny(rule.requested, name));
  return new AlcoveError(
    'CAPABILITY_DENIED',
    `${quote(plugin)} may not ${ACTIONS[capability]} ${quote(name)}. ${reason}`,
    {
      plugin,
    },
  );
}

/** The path of a route such as `GET /words/:id`, which is what the `routes` capability names. */
export function routePath(route: string): string {
  return route.trim().replace(/^(?:[A-Za-z]+|\*)\s+/, '');
}
