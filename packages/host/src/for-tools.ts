// What the test kit and the command line may do to a host, and an application may not.
import { AlcoveError, quote } from '@alcove/protocol';
import type { UseListener } from './capabilities/permissions.ts';
import type { RootHost } from './host.ts';
import * as trial from './lifecycle/trial.ts';
import { TENANCY } from './tenants/tenancy.ts';

/** `listener` hears of each thing that the host's plugins do with permission. */
export function observeUses(host: RootHost, listener: UseListener): void {
  host[TENANCY]().scope.onUse = listener;
}

/** From now on no command runs by the clock. Returns a function that runs a scheduled one. */
export function holdSchedules(host: RootHost): (plugin: string, command: string) => Promise<unknown> {
  const { resources, schedules } = host[TENANCY]().scope;
  resources.schedulesRun = false;
  return async (plugin, command) => {
    const version = schedules.versionOf(plugin);
    if (!version?.manifest.contributes.schedules?.some((schedule) => schedule.command === command)) {
      const message = `${quote(plugin)} is not running, or has no schedule for ${quote(String(command))}.`;
      throw new AlcoveError('NOT_FOUND', message, { plugin });
    }
    version.permissions.requireSchedule(command);
    return schedules.run(version, command);
  };
}

/** Runs a loaded plugin's modules once. Resolves to their error, if they fail. */
export function tryModules(host: RootHost, name: string): Promise<Error | undefined> {
  const { scope, lifecycle } = host[TENANCY]();
  return trial.tryModules(scope, lifecycle.plugin(name).record);
}
