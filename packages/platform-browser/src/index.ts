import {
  type CheckedProviders,
  type HostProvider,
  lazyAdapter,
  type ProviderList,
  RootHost,
  type HostOptions as SharedOptions,
  type WithProviders,
  type WithSchemas,
} from '@alcove/host';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { iframeSandbox } from '@alcove/sandbox-iframe';
import { workerSandbox } from '@alcove/sandbox-worker';
import { browserNetwork } from './network.ts';

export * from '@alcove/host/public';

const indexedDb = new LazyPart('storage', 'indexedDbAdapter', () => import('./indexed-db.ts'));

export interface HostOptions extends SharedOptions {
  /** Where `alcove/sandbox.html` is served, for the default sandboxes on a page with a strict policy. */
  sandboxUrl?: string | URL;
}

/** A root host. `Values` has the type of each contribution that it defines. */
export interface Host<Values = Record<string, unknown>> extends RootHost<Values> {}

/** A class's constructor can have no type parameters of its own, and those of `providers` must not become the host's. */
interface HostConstructor {
  readonly prototype: Host;
  new <Values = Record<string, unknown>, List extends ProviderList = HostProvider[]>(
    options?: WithProviders<HostOptions, List> & WithSchemas<Values>,
  ): Host<Values>;
  new <List extends ProviderList = HostProvider[]>(
    providers: CheckedProviders<List>,
    env?: Record<string, unknown>,
  ): Host;
  // Once more, because the compiler may explain a mistake by the last signature alone.
  new <Values = Record<string, unknown>, List extends ProviderList = HostProvider[]>(
    options?: WithProviders<HostOptions, List> & WithSchemas<Values>,
  ): Host<Values>;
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
export const Host = class extends RootHost {
  constructor(given: HostOptions | HostProvider[] = {}, env?: Record<string, unknown>) {
    const { sandboxUrl } = given as HostOptions;
    const platform = {
      sandboxes: () => [workerSandbox({ sandboxUrl }), iframeSandbox({ sandboxUrl })],
      storage: (name = '.alcove') => lazyAdapter(indexedDb, ({ indexedDbAdapter }) => indexedDbAdapter(name)),
      loadStorage: () => indexedDb.load(),
      network: browserNetwork,
      canWait: false,
      builtIns: { load: () => import('builtins:files') },
      pageUrl: globalThis.document?.baseURI,
      pageOrigin: globalThis.location?.origin,
    };
    super(platform, given, env);
  }
} as HostConstructor;
