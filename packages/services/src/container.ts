import { AlcoveError, isOptionObject, type OptionKeys, quote, refuseSlips } from '@alcove/protocol';
import { type Constructor, DEPENDENCIES, type ServiceKey } from './tokens.ts';

export interface ProviderBase {
  provide: ServiceKey;
  /**
   * The only members that other plugins, or the host's plugins, can reach. A path such as `users.find` or
   * `users.*` adds methods of a nested object.
   */
  expose?: string[];
}

/** A service: a value, or a class or a factory that is given the services named in `deps`. */
export type Provider =
  | (ProviderBase & { useValue: unknown })
  | (ProviderBase & { useClass: Constructor; deps?: ServiceKey[] })
  // biome-ignore lint/suspicious/noExplicitAny: a factory's parameters are filled in from its `deps`
  | (ProviderBase & { useFactory: (...deps: any[]) => unknown; deps?: ServiceKey[] });

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

export function keyName(key: ServiceKey): string {
  return typeof key === 'function' ? key.name : String(key);
}

const PROVIDER_KEYS: OptionKeys<Record<KeysOf<Provider>, unknown>> = {
  provide: 'required',
  useValue: 'required',
  useClass: 'required',
  useFactory: 'required',
  deps: true,
  expose: /^expos|^only$/i,
};

/** A provider whose `expose` is not read offers every method. `more` are the keys that only the caller knows. */
export function checkProvider(provider: ProviderBase, more: OptionKeys<object> = {}): void {
  // The container says what is wrong with anything else.
  if (!isOptionObject(provider)) return;
  const owner = `The provider of ${quote(keyName(provider.provide))}`;
  refuseSlips(provider, owner, { ...PROVIDER_KEYS, ...more });
  if (!Array.isArray(provider.expose ?? []))
    throw new TypeError(`${owner} needs a list of names in \`expose\`, such as ['list'].`);
}

export function dependenciesOf(provider: Provider): ServiceKey[] {
  if ('useValue' in provider) return [];
  if (provider.deps) return provider.deps;
  return (
    ('useClass' in provider && (provider.useClass as { [DEPENDENCIES]?: ServiceKey[] })[DEPENDENCIES]) || []
  );
}

/** Providers and the one instance that each has made. The host has one, and so has each plugin. */
export class Container {
  readonly #providers = new Map<ServiceKey, Provider>();
  readonly #instances = new Map<ServiceKey, unknown>();
  readonly #making: ServiceKey[] = [];
  readonly #elsewhere: (key: ServiceKey) => unknown;

  /** `elsewhere` resolves what this container does not provide, or throws. */
  constructor(elsewhere: (key: ServiceKey) => unknown) {
    this.#elsewhere = elsewhere;
  }

  get(key: ServiceKey): Provider | undefined {
    return this.#providers.get(key);
  }

  keys(): Iterable<ServiceKey> {
    return this.#providers.keys();
  }

  add(provider: Provider): void {
    const key = provider?.provide;
    if (!['string', 'symbol', 'function'].includes(typeof key)) {
      throw new AlcoveError('CONTRACT', 'A provider needs `provide`: a string, a symbol or a class.');
    }
    const { useClass, useFactory } = provider as { useClass?: unknown; useFactory?: unknown };
    if (!('useValue' in provider) && typeof (useClass ?? useFactory) !== 'function') {
      const message = `The provider of ${quote(keyName(key))} needs \`useValue\`, \`useClass\` or \`useFactory\`.`;
      throw new AlcoveError('CONTRACT', message);
    }
    if (this.#providers.has(key)) {
      throw new AlcoveError(
        'DUPLICATE',
        `The service ${quote(keyName(key))} is provided twice. Remove one provider.`,
      );
    }
    this.#providers.set(key, provider);
  }

  remove(key: ServiceKey): void {
    this.#providers.delete(key);
    this.#instances.delete(key);
  }

  resolve(key: ServiceKey): unknown {
    if (this.#instances.has(key)) return this.#instances.get(key);
    const provider = this.#providers.get(key);
    if (!provider) return this.#elsewhere(key);
    if ('useValue' in provider) return provider.useValue;
    if (this.#making.includes(key)) {
      const cycle = [...this.#making.slice(this.#making.indexOf(key)), key].map(keyName);
      throw new AlcoveError('DEPENDENCY_CYCLE', `Services depend on each other: ${cycle.join(' → ')}.`, {
        cycle,
      });
    }
    this.#making.push(key);
    try {
      const deps = dependenciesOf(provider).map((dep) => this.resolve(dep));
      const instance = 'useClass' in provider ? new provider.useClass(...deps) : provider.useFactory(...deps);
      this.#instances.set(key, instance);
      return instance;
    } finally {
      this.#making.pop();
    }
  }
}
