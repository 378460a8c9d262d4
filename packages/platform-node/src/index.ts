import {
  type CheckedProviders,
  type HostOptions,
  type HostProvider,
  type ProviderList,
  RootHost,
  type Unwatch,
  type WithProviders,
  type WithSchemas,
} from '@alcove/host';
import { checkShutdownOptions } from '@alcove/host/check-options';
import type { ShutdownOptions } from '@alcove/host/options';
import { TENANCY } from '@alcove/host/tenants/tenancy';
import { nodePlatform } from './platform.ts';
import { watchPlugins } from './watch-plugins.ts';

export * from '@alcove/host/public';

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
 * Runs plugins that the application does not trust, each in an isolate of its own.
 *
 * @example
 * await using host = new Host({ grant: { storage: true } });
 * await host.loadPlugins(['./plugins/*']);
 * await host.bootstrapAllAtRoot();
 * await host.commands.run('markdown.render', '# Hi');
 */
export const Host = class extends RootHost {
  readonly #watches = new Set<Unwatch>();

  constructor(given: HostOptions | HostProvider[] = {}, env?: Record<string, unknown>) {
    super(nodePlatform(), given, env);
  }

  override watch(): Unwatch {
    const { scope, lifecycle } = this[TENANCY]();
    scope.assertAccepting();
    const unwatch = watchPlugins(lifecycle, (name) => this.reloadPlugin(name));
    this.#watches.add(unwatch);
    return unwatch;
  }

  override async shutdown(options?: ShutdownOptions): Promise<void> {
    checkShutdownOptions(options);
    await Promise.all([super.shutdown(options), ...[...this.#watches].map((unwatch) => unwatch())]);
  }
} as HostConstructor;
