import type { Host } from '@alcove/platform-node';
import { AlcoveError, quote } from '@alcove/protocol';
import { describeFailure } from './output.ts';

/** Loads and starts plugins. Those that fail are reported, and it throws if none is left. */
export async function startPlugins(
  host: Host,
  plugins: string,
  onLoaded?: (names: string[]) => unknown,
): Promise<void> {
  const loaded = await host.loadPlugins(plugins);
  if (loaded.ok.length + loaded.failed.length === 0)
    throw new AlcoveError('NOT_FOUND', `${quote(plugins)} matches no plugin.`);
  if (loaded.ok.length > 0) await onLoaded?.(loaded.ok);
  const failed = [...loaded.failed, ...(await host.bootstrapAllAtRoot()).failed];
  // With no plugin left, the last failure is the answer.
  const fatal = host.plugins.list({ status: ['active', 'loaded'] }).length === 0 ? failed.pop() : undefined;
  for (const { error } of failed) console.error(`alcove: ${describeFailure(error)}`);
  if (fatal) throw fatal.error;
}
