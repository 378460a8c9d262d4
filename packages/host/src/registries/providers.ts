import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import {
  type Checked,
  Container,
  checkProvider,
  type DeclaredProvider,
  dependenciesOf,
  keyName,
  type Provider,
  type ProviderBase,
  type ServiceKey,
} from '@alcove/services';

/** The plugin that a `usePerPlugin` service is made for. */
export interface PluginIdentity {
  name: string;
  version: string;
  manifest: Manifest;
  /** The id of its child host, if it runs in one. */
  tenant: string | undefined;
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath?: string[] | undefined;
  /**
   * Aborts when this run of the plugin ends: at a stop, a crash, an idle stop or a reload. It is the place to close
   * what the service holds.
   */
  signal?: AbortSignal;
}

export type RunningIdentity = PluginIdentity & { signal: AbortSignal };

type PerPluginProvider = ProviderBase & { usePerPlugin: (plugin: RunningIdentity) => unknown };
export type HostProvider = Provider | PerPluginProvider;
export type ProviderList = (HostProvider | DeclaredProvider)[];
/**
 * Providers whose `useValue` is checked against `Alcove.Services`. The compiler infers `List`, and takes the types of
 * the functions in it from `ProviderList`.
 */
export type CheckedProviders<List extends ProviderList> = List &
  ProviderList &
  NoInfer<Checked<List[number]>[]>;
export type WithProviders<Options, List extends ProviderList> = Omit<Options, 'providers'> & {
  /**
   * The application's services. A plugin can resolve those that it is granted. A `useValue` is checked against
   * `Alcove.Services` if its `provide` is a literal. It may have async methods, and may lack what a plugin cannot
   * reach, or with `expose` any member.
   */
  providers?: CheckedProviders<List>;
};

/** The application's own services in one host, over those of its parent. */
export class Providers {
  readonly #container: Container;
  readonly #perPlugin = new Map<ServiceKey, PerPluginProvider>();
  readonly #inherited = new Map<ServiceKey, Provider>();

  /** `elsewhere` resolves what the application does not provide. */
  constructor(
    providers: HostProvider[],
    parent: Providers | undefined,
    elsewhere: (key: ServiceKey) => unknown,
  ) {
    this.#container = new Container(elsewhere);
    for (const provider of providers) {
      checkProvider(provider, { usePerPlugin: true });
      if (provider && 'usePerPlugin' in provider) this.#addPerPlugin(provider);
      else this.#container.add(provider);
    }
    if (parent) this.#inherit(parent);
  }

  has(key: ServiceKey): boolean {
    return this.#container.get(key) !== undefined;
  }

  tokens(): string[] {
    return [...this.#container.keys()].filter((key) => typeof key === 'string');
  }

  resolve(key: ServiceKey): unknown {
    return this.#container.resolve(key);
  }

  /** The service as one plugin gets it. */
  resolveFor(token: string, plugin: RunningIdentity): { service: unknown; expose: string[] | undefined } {
    const perPlugin = this.#perPlugin.get(token);
    const service = perPlugin ? perPlugin.usePerPlugin(plugin) : this.#container.resolve(token);
    return { service, expose: (perPlugin ?? this.#container.get(token))?.expose };
  }

  #addPerPlugin(provider: PerPluginProvider): void {
    const { provide } = provider;
    const useFactory = (): never => {
      throw new AlcoveError(
        'NOT_FOUND',
        `The service ${quote(keyName(provide))} is made for each plugin, so only a plugin can resolve it.`,
      );
    };
    this.#container.add({ provide, useFactory });
    this.#perPlugin.set(provide, provider);
  }

  /** A child shares its parent's instances, except those that are made from something it overrides. */
  #inherit(parent: Providers): void {
    const overridden = new Set(this.#container.keys());
    const isAffected = (key: ServiceKey, seen: Set<ServiceKey>): boolean => {
      if (overridden.has(key)) return true;
      const provider = parent.#original(key);
      return (
        provider !== undefined &&
        !seen.has(key) &&
        dependenciesOf(provider).some((dep) => isAffected(dep, seen.add(key)))
      );
    };
    for (const key of parent.#container.keys()) {
      if (overridden.has(key)) continue;
      const perPlugin = parent.#perPlugin.get(key);
      const original = parent.#original(key) as Provider;
      if (perPlugin) this.#addPerPlugin(perPlugin);
      else if (isAffected(key, new Set())) this.#container.add(original);
      else {
        this.#container.add({
          provide: key,
          expose: original.expose,
          useFactory: () => parent.resolve(key),
        } as Provider);
        this.#inherited.set(key, original);
      }
    }
  }

  /** The provider as the application wrote it, in this host or above. */
  #original(key: ServiceKey): Provider | undefined {
    return this.#inherited.get(key) ?? this.#container.get(key);
  }
}
