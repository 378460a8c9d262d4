import {
  type CheckedProviders,
  type ContributionSchemas,
  type ContributionValues,
  type HostProvider,
  type ProviderList,
  RootHost,
  type HostOptions as SharedOptions,
  type WithProviders,
} from '@alcove/host';
import { iframeSandbox } from '@alcove/sandbox-iframe';
import { workerSandbox } from '@alcove/sandbox-worker';
import { indexedDbStorage } from './indexed-db.ts';
import { browserNetwork } from './network.ts';

export * from '@alcove/host/public';

export interface HostOptions extends SharedOptions {
  /** Where `alcove/sandbox.html` is served, for the default sandboxes on a page with a strict policy. */
  sandboxUrl?: string | URL;
}

/**
 * Runs plugins that the application does not trust, each in a confined worker or frame of its own.
 *
 * @example
 * const host = new Host({ trustedOrigins: ['https://plugins.example.com'] });
 * await host.loadPlugins(['https://plugins.example.com/markdown/']);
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
    const { sandboxUrl } = given as HostOptions;
    const platform = {
      sandboxes: () => [workerSandbox({ sandboxUrl }), iframeSandbox({ sandboxUrl })],
      storage: (name = '.alcove') => indexedDbStorage(name),
      network: browserNetwork,
      canWait: false,
      builtIns: { load: () => import('builtins:files') },
      pageUrl: globalThis.document?.baseURI,
      pageOrigin: globalThis.location?.origin,
    };
    super(platform, given, env);
  }
}
