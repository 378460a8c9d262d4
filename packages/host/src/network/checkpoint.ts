import type { OriginCapability, Permissions } from '../capabilities/permissions.ts';
import type { Checkpoint } from './follow.ts';

export function checkpointOf(
  permissions: Permissions,
  capability: OriginCapability,
  client: object = permissions,
): Checkpoint {
  return {
    client,
    admit: (url) => permissions.requireOrigin(capability, url),
    refuse: (url, reason) => permissions.refuseUrl(capability, url, reason),
  };
}
