import type { Capabilities, Manifest } from '@alcove/protocol';
import { Permissions } from '../capabilities/permissions.ts';
import type { PluginPackage, Version } from '../catalog/version.ts';
import type { Scope } from '../scope.ts';
import { NEEDS_ID } from '../storage/host-storage.ts';

/** Gives a package its permissions in one host. `ceilings` has the grant of each host, from the root down. */
export function admit(scope: Scope, pluginPackage: PluginPackage, ceilings: Capabilities[]): Version {
  return { ...pluginPackage, permissions: permissionsOf(scope, pluginPackage.manifest, ceilings) };
}

export function permissionsOf(scope: Scope, manifest: Manifest, ceilings: Capabilities[]): Permissions {
  return new Permissions({
    manifest,
    ceilings,
    privateHosts: scope.privateHosts,
    unavailable: {
      ...(!scope.hasDom && { dom: 'No sandbox of this host has a document.' }),
      ...(!scope.tenant && { storage: NEEDS_ID }),
    },
    onUse: (plugin, capability, target) => scope.onUse?.(plugin, capability, target),
    onRefusal: scope.onRefusal,
  });
}
