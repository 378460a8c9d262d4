import {
  type CheckedProviders,
  type ContributionSchemas,
  type ContributionValues,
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
export class Host<
  Schemas extends ContributionSchemas = ContributionSchemas,
  List extends ProviderList = HostProvider[],
> extends RootHost<ContributionValues<Schemas>> {
  constructor(options?: WithProviders<HostOptions, List> & { contributions?: Schemas });
  constructor(providers: CheckedProviders<List>, env?: Record<string, unknown>);
  // Once more, because the compiler may explain a mistake by the last signature alone.
  constructor(options?: WithProviders<HostOptions, List> & { contributions?: Schemas });
  constructor(given: HostOptions | HostProvider[] = {}, env?: Record<string, unknown>) {
    super(nodePlatform(), given, env);
  }
}
