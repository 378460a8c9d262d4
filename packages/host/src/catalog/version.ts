import type { Capabilities, Manifest } from '@alcove/protocol';
import { Permissions, useListeners } from '../capabilities/permissions.ts';
import type { Limits } from '../limits.ts';
import type { Scope } from '../scope.ts';
import type { PluginCode } from './modules/code.ts';
import type { PluginOrigin } from './sources/locate.ts';

/** What the root host has read of a plugin. Its children share it. */
export interface PluginPackage {
  manifest: Manifest;
  code: PluginCode;
  limits: Limits;
  origin: PluginOrigin;
  watchPath: string | undefined;
}

/** A package with what it may do in one host. A reload replaces it whole. */
export interface Version extends PluginPackage {
  permissions: Permissions;
}

export function admit(scope: Scope, pluginPackage: PluginPackage, ceilings: Capabilities[]): Version {
  const { manifest } = pluginPackage;
  const permissions = new Permissions({
    manifest,
    ceilings,
    privateHosts: scope.privateHosts,
    unavailable: {
      ...(!scope.resources.sandboxes.some(({ dom }) => dom) && {
        dom: 'No sandbox of this host has a document.',
      }),
      ...(!scope.tenant && { storage: 'A child host has storage only if it is given an `id`.' }),
    },
    onUse: scope.options.grant && useListeners.get(scope.options.grant),
    onRefusal(event) {
      const plugin = scope.plugins.get(manifest.name);
      if (plugin) plugin.counts.refusals++;
      scope.hooks.announce('plugin:refused', event);
    },
  });
  return { ...pluginPackage, permissions };
}
