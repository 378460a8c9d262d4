// What the bindings for each framework have in common.
import type { BaseHost } from '@alcove/host';
import type { SlotProps } from '@alcove/protocol';

/** A `Host` or a child host. */
export type BoundHost = Pick<BaseHost, 'commands' | 'hooks' | 'plugins' | 'resolve' | 'views'>;

/** Without `props` a view gets `{}`, so they may be left out only if that is what the slot declares. */
export type NeededProps<Name> =
  Record<never, never> extends SlotProps<Name> ? unknown : { props: SlotProps<Name> };

/** The names of the components that the application draws. */
export function namesOf(components: Record<string, unknown>): string[] {
  return Object.keys(components).filter((name) => components[name] && !name.startsWith('#'));
}

/** A service, or `undefined` while nobody provides it. */
export function serviceOf(host: BoundHost, token: string): unknown {
  try {
    return host.resolve(token);
  } catch (error) {
    if ((error as { code?: string }).code === 'NOT_FOUND') return undefined;
    throw error;
  }
}
