// What a `grant` function is told of the version that a reload or an update replaces.
import type { Capabilities, Manifest } from '@alcove/protocol';
import { addedTo, withoutUnnamedAddresses } from '../capabilities/update.ts';
import type { Version } from './version.ts';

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
