// What a host does about a crash or a failed start that no operation has asked for.
import { quote } from '@alcove/protocol';
import { after } from '../calls/cancellation.ts';
import { dependencyMissing } from '../catalog/order.ts';
import type { PluginController } from '../plugins/controller.ts';
import type { End, Report } from '../plugins/machine.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { Operation } from './operations.ts';

export function report(lifecycle: Lifecycle, plugin: PluginController, what: Report): void {
  const { scope } = lifecycle;
  const { name, state, record } = plugin;
  if (what.type === 'restarting') record.counts.restarts++;
  else if (what.type === 'fellBack')
    scope.warn(`${quote(name)} was not reloaded: ${scope.logs.describe(what.error)}`);
  else if (what.type === 'crashed') {
    const { error, restarting } = what;
    const again = state.start ? 'It is being restarted.' : `${quote(name)} is started again on its next use.`;
    if (restarting) scope.warn(`${error.message} ${again}`);
    scope.hooks.announce('plugin:crashed', [{ plugin: name, error, restarting }]);
  } else if (!scope.closed) onFailure(lifecycle, plugin, state.end as End);
}

/** The plugin's dependents fail with it. If it was an outage that used up its restarts, it is offered again later. */
function onFailure(lifecycle: Lifecycle, plugin: PluginController, end: End): void {
  const { scope, plugins } = lifecycle;
  const { name } = plugin;
  const { kind, error, retryAt } = end;
  const ifFailed = (kind: 'fail' | 'activate', work: (operation: Operation) => Promise<void>): void => {
    const isFailed = (): boolean => plugin.state.status === 'failed' && plugins.get(name) === plugin;
    lifecycle
      .operate({ kind, subject: name, asker: undefined }, async (operation) => isFailed() && work(operation))
      .catch(() => {});
  };
  const until = retryAt === undefined ? 'it is reloaded' : 'it is reloaded, for five minutes at most';
  const advice =
    kind === 'exhausted' ? ` It has used up \`limits.restarts\`, and stays failed until ${until}.` : '';
  scope.warn(`${quote(name)} has failed: ${scope.logs.describe(error)}${advice}`);
  ifFailed('fail', (operation) =>
    lifecycle.stop(operation, lifecycle.dependentsOf(plugin).reverse(), (dependent) => {
      const error = dependencyMissing(dependent.name, name, 'has failed');
      return dependent.state.phase !== 'off' && { kind: 'blocked', error };
    }),
  );
  if (retryAt === undefined) return;
  const clearTimer = after(retryAt - performance.now(), () => {
    unlisten();
    if (plugin.state.end === end) ifFailed('activate', (operation) => lifecycle.startOne(operation, plugin));
  });
  const unlisten = scope.closing.listen(clearTimer);
}
