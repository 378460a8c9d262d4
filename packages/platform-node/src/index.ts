import {
  type CheckedProviders,
  type HostOptions,
  type HostProvider,
  type ProviderList,
  RootHost,
  type WithProviders,
} from '@alcove/host';
import { nodePlatform } from './platform.ts';

export * from '@alcove/host/public';

/**
 * Runs plugins that the application does not trust, each in an isolate of its own.
 *
 * @example
 * await using host = new Host({ grant: { storage: true } });
 * await host.loadPlugins(['./plugins/*']);
 * await host.bootstrapAllAtRoot();
 * await host.commands.run('markdown.render', '# Hi');
 */
export class Host<List extends ProviderList = HostProvider[]> extends RootHost {
  constructor(options?: WithProviders<HostOptions, List>);
  constructor(providers: CheckedProviders<List>, env?: Record<string, unknown>);
  constructor(given: HostOptions | HostProvider[] = {}, env?: Record<string, unknown>) {
    super(nodePlatform(), given, env);
  }
}
