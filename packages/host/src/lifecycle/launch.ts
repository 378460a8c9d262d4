import type { Version } from '../catalog/version.ts';
import { Instance } from '../plugins/instance.ts';
import type { PluginState } from '../plugins/state.ts';
import type { Scope } from '../scope.ts';

/** How often a start is begun again after its sandbox went down with another plugin's. */
export const BLAMELESS_TRIES = 12;

/** Gives a sandbox in which `version` is initialized. Its registrations are not in force yet. */
export async function launch(scope: Scope, plugin: PluginState, version: Version): Promise<Instance> {
  for (let tries = 1; ; tries++) {
    scope.assertOpen(plugin.name);
    const instance = new Instance(scope, plugin, version);
    try {
      await instance.initialize();
      return instance;
    } catch (error) {
      await instance.stop();
      if (!instance.ending?.blameless || tries >= BLAMELESS_TRIES) throw error;
    }
  }
}
