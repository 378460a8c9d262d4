import { quote, type ServiceShape } from '@alcove/protocol';
import {
  assertReachable,
  Container,
  callService,
  checkProvider,
  keyName,
  type Provider,
  type ServiceKey,
  shapeOf,
  standInFor,
} from '@alcove/services';
import { explainPromise } from './async-results.ts';
import type { HostLink } from './host-link.ts';
import type { Registrations } from './registrations.ts';
import type { Resume } from './served-calls.ts';

/** The plugin's own providers, and its proxies for the services that the host has offered it. */
export class Services {
  readonly #container = new Container((key) => this.#remote(key));
  readonly #offers: Map<string, ServiceShape>;
  readonly #standIns = new WeakMap<ServiceShape, unknown>();
  readonly #host: HostLink;
  readonly #registrations: Registrations;
  /** Until `initialize` ends, a provider may depend on one that comes after it, so none is made yet. */
  #unannounced: Set<() => void> | undefined = new Set();

  constructor(host: HostLink, registrations: Registrations, offers: Map<string, ServiceShape>) {
    this.#host = host;
    this.#registrations = registrations;
    this.#offers = offers;
  }

  provide(provider: Provider): () => void {
    checkProvider(provider);
    this.#container.add(provider);
    const key = provider.provide;
    let withdraw: (() => void) | undefined;
    const announce = (): void => {
      if (typeof key === 'string') withdraw = this.#announce(key, provider.expose);
    };
    const undo = (): void => {
      if (this.#container.get(key) !== provider) return;
      this.#container.remove(key);
      this.#unannounced?.delete(announce);
      withdraw?.();
    };
    try {
      if (this.#unannounced) this.#unannounced.add(announce);
      else announce();
    } catch (error) {
      undo();
      throw error;
    }
    return undo;
  }

  announceAll(): void {
    const waiting = this.#unannounced ?? [];
    this.#unannounced = undefined;
    for (const announce of waiting) announce();
  }

  resolve(key: ServiceKey): unknown {
    return this.#container.resolve(key);
  }

  /** Like `resolve`, but the methods of another owner's service are called inside `resume`. */
  resolveFor(key: ServiceKey, resume: Resume): unknown {
    const service = this.resolve(key);
    const shape = typeof key === 'string' && !this.#container.get(key) && this.#offers.get(key);
    if (!shape) return service;
    return standInFor(shape, (method, args) => resume(() => this.#call(key as string, method, args)));
  }

  has(token: string): boolean {
    return this.#offers.has(token) || this.#container.get(token) !== undefined;
  }

  #announce(token: string, expose: string[] | undefined): () => void {
    const service = this.#container.resolve(token);
    const shape = shapeOf(service, expose);
    const call = (method: string, ...args: unknown[]): Promise<unknown> => {
      assertReachable(token, shape, method);
      return callService(service, shape, method, args);
    };
    return this.#registrations.add('service', token, call, { shape });
  }

  #remote(key: ServiceKey): unknown {
    const shape = typeof key === 'string' ? this.#offers.get(key) : undefined;
    if (typeof key !== 'string' || !shape) {
      if (typeof key === 'string') this.#registrations.require('services', key);
      const advice =
        typeof key === 'string'
          ? 'If a plugin provides it, add that plugin to `dependsOn`.'
          : 'Only string tokens resolve across the boundary.';
      throw this.#registrations.error(
        'NOT_FOUND',
        `Nobody provides the service ${quote(keyName(key))}. ${advice}`,
      );
    }
    if (!this.#standIns.has(shape))
      this.#standIns.set(
        shape,
        standInFor(shape, (method, args) => this.#call(key, method, args)),
      );
    return this.#standIns.get(shape);
  }

  #call(token: string, method: string, args: unknown[]): Promise<unknown> {
    return explainPromise(this.#host.call('service', [token, method], args), token, method);
  }
}
