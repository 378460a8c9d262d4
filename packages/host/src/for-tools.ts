// What the test kit and the command line may do to a host, and an application may not.
import { AlcoveError, quote, type RegistrationKind } from '@alcove/protocol';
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

/** The names under which a plugin has registered one kind of handler. It has none while it is not running. */
export function registeredBy(host: RootHost, name: string, kind: RegistrationKind): string[] {
  const entries = host[TENANCY]().lifecycle.plugins.get(name)?.current?.registrations.entries() ?? [];
  return entries.filter((entry) => entry.kind === kind).map(({ key }) => key);
}

/** Calls `listener` now, and whenever `host.schedules.list()` may have changed. */
export function observeSchedules(host: RootHost, listener: () => void): void {
  host[TENANCY]().scope.schedules.subscribe(listener);
}

/** Runs a loaded plugin's modules once. Resolves to their error, if they fail. */
export function tryModules(host: RootHost, name: string): Promise<Error | undefined> {
  const { scope, lifecycle } = host[TENANCY]();
  return trial.tryModules(scope, lifecycle.plugin(name).record);
}
