import { after } from '../calls/cancellation.ts';
import { allWaiters, type Cause } from '../calls/cause.ts';
import { limitsFor } from '../limits.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { Scope } from '../scope.ts';
import type { Lifecycle } from './lifecycle.ts';

/** Refuses new calls, and gives those that have been made up to `drainMs` to end. `asker` is not waited for. */
export async function drainHost(
  { scope, plugins }: Lifecycle,
  drainMs: number,
  asker: Cause | undefined,
): Promise<void> {
  scope.calls.refusingNew = true;
  const drained = (): boolean => {
    const exempt = new Set(allWaiters(asker));
    const isBusy = ({ mailbox, instances }: PluginController): boolean =>
      mailbox.some(
        ({ call, kind, entry }) => entry !== undefined && kind !== 'pinned' && !exempt.has(call),
      ) || [...instances.all].some(({ calls }) => calls.isBusy(exempt));
    return (
      [...scope.calls.unfinished].every((call) => exempt.has(call)) && ![...plugins.values()].some(isBusy)
    );
  };
  await scope.resources.waits.until(drained, drainMs, scope.closing);
}

/** Waits for application code for `callMs` at most, so that it cannot keep the host from shutting down. */
async function waitInTime(scope: Scope, subject: string, work: Promise<unknown>): Promise<void> {
  const given = limitsFor(scope.options.limits).callMs;
  const ms = given === Infinity ? limitsFor(undefined).callMs : given;
  const { promise, resolve } = Promise.withResolvers<boolean>();
  const inTime = await Promise.race([work.then(() => true), promise]).finally(
    after(ms, () => resolve(false)),
  );
  if (!inTime)
    scope.logs.write('warn', `${subject} did not finish within ${ms} ms. The host shuts down without it.`);
}

/** Stops a closed host's plugins, in reverse order. */
export function stopHost(lifecycle: Lifecycle, asker: Cause | undefined): Promise<void> {
  const { scope, plugins, operations } = lifecycle;
  // A start that hangs must not hold up the end.
  for (const { instances } of plugins.values())
    for (const instance of instances.all) if (!instance.activated) instance.kill();
  return operations.run(asker, async () => {
    await waitInTime(
      scope,
      'A handler of "host:shutdown"',
      scope.hooks.announce('host:shutdown', [], operations),
    );
    for (const plugin of lifecycle.inOrder().reverse()) {
      const { status, error } = plugin.state;
      await plugin.stop(plugin.available ? 'loaded' : status, error);
    }
    const stored = Promise.all([...plugins.values()].map(({ state }) => state.storageSettled()));
    await waitInTime(scope, 'The storage', stored);
  });
}
