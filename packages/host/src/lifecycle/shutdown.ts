import { Cancellation, within } from '../calls/cancellation.ts';
import { allWaiters, type Cause } from '../calls/cause.ts';
import { limitsFor } from '../limits.ts';
import type { Holder, PluginController } from '../plugins/controller.ts';
import type { Lifecycle } from './lifecycle.ts';
import { Deadline } from './stop-in-order.ts';

/** Refuses new calls, and gives those that have been made up to `drainMs` to end. `asker` is not waited for. */
export async function drainHost(
  { scope, plugins }: Lifecycle,
  drainMs: number,
  asker: Cause | undefined,
): Promise<void> {
  scope.calls.refusingNew = true;
  const drained = (): boolean => {
    const exempt = new Set(allWaiters(asker));
    const isBusy = (plugin: PluginController): boolean =>
      plugin.hasWaiting(exempt) || [...plugin.instances].some(({ calls }) => calls.isBusy(exempt));
    return (
      [...scope.calls.unfinished].every((call) => exempt.has(call)) && ![...plugins.values()].some(isBusy)
    );
  };
  await scope.resources.waits.until(drained, drainMs, scope.closing);
}

/** When a shutdown began to stop things, for the host's plugins and for the application's own code. */
export interface Deadlines {
  plugins: Deadline;
  application: Deadline;
}

export function deadlinesOf({ scope, plugins }: Lifecycle): Deadlines {
  const { callMs } = scope.limits.of();
  const application = new Deadline(callMs === Infinity ? limitsFor(undefined).callMs : callMs);
  return { plugins: Deadline.of(plugins.values()), application };
}

/** Stops a closed host's plugins, in reverse order. It takes no lock, because no operation can begin any more. */
export async function stopHost(
  lifecycle: Lifecycle,
  asker: Cause | undefined,
  deadlines: Deadlines,
): Promise<void> {
  const { scope, plugins, operations } = lifecycle;
  const { application } = deadlines;
  const holder: Holder = { held: new Set(), waiters: () => [asker] };
  const operationsEnded = scope.resources.waits.until(() => operations.idle, Infinity, new Cancellation());
  const waitFor = async (subject: string, work: Promise<unknown>, ms: number): Promise<void> => {
    if (await within(Math.min(ms, application.callMs), work)) return;
    const message = `${subject} did not finish within ${application.callMs} ms. The host shuts down without it.`;
    scope.logs.write('warn', message);
  };
  // A start that hangs must not hold up the end.
  for (const { instances } of plugins.values())
    for (const instance of instances) if (!instance.activated) instance.kill();
  await within(deadlines.plugins.left(0.25), operationsEnded);
  const announced = scope.hooks.announce('host:shutdown', [], holder);
  await waitFor(
    'A handler of "host:shutdown"',
    announced,
    Math.max(application.left(1.25), application.callMs / 4),
  );
  // Whatever took the time so far, the plugins get some.
  deadlines.plugins.forgive(1.25);
  await lifecycle.stop(
    holder,
    lifecycle.inOrder().reverse(),
    ({ state }) => state.end ?? { kind: 'blocked' },
    deadlines.plugins,
  );
  await operationsEnded;
  await waitFor('The storage', scope.storage.close(), Math.max(application.left(2), application.callMs / 4));
  await scope.usage.finish();
}
