// What a `grant` function is told of the version that a reload or an update replaces.
import type { Capabilities, Manifest } from '@alcove/protocol';
import { addedTo, withoutUnnamedAddresses } from '../capabilities/update.ts';
import type { Version } from './version.ts';

/**
 * A `grant` function's second argument.
 *
 * `added` compares requests, so it leaves out what was requested before and refused. If users can refuse single
 * items, return `granted` with the items that they accept, and not the whole request.
 *
 * On Node, a private address or `localhost` is reachable only if the root's grant spells it out, and an update must
 * not gain one unseen. So `added` lists such an origin even if the old request had a wildcard, and `granted` leaves
 * out one that only a wildcard allowed.
 */
export interface GrantContext {
  /** The version that a reload replaces. It is `undefined` on a first load. */
  previous:
    | {
        version: string;
        /** What that version holds in this host. */
        granted: Capabilities;
        /** What the new manifest requests, and that version's request did not cover. */
        added: Capabilities;
      }
    | undefined;
}

/** `guarded` is whether the network refuses private addresses. */
export function previousOf(running: Version, next: Manifest, guarded: boolean): GrantContext['previous'] {
  const { manifest, permissions } = running;
  const { granted, ceilings } = permissions;
  return structuredClone({
    version: manifest.version,
    granted: guarded ? withoutUnnamedAddresses(granted, ceilings[0] ?? {}) : granted,
    added: addedTo(manifest.capabilities, next.capabilities, guarded),
  });
}
