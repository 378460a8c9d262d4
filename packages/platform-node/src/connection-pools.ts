import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import type * as Undici from 'undici';
import { publicOnly } from './addresses.ts';
import type { ProxySettings } from './proxy.ts';

/**
 * Each client has connections of its own, so that its open responses hold up nobody else. It has them twice: a socket
 * that was allowed to a private address is never lent to a request that is not.
 */
export class ConnectionPools {
  readonly #undici: typeof Undici;
  readonly #connections: number;
  readonly #byClient = new WeakMap<object, Map<string, Undici.Dispatcher>>();
  /** A pool with an open socket stays alive through that socket. */
  readonly #all = new Set<WeakRef<Undici.Dispatcher>>();
  readonly #collected = new FinalizationRegistry<WeakRef<Undici.Dispatcher>>((pool) =>
    this.#all.delete(pool),
  );

  constructor(undici: typeof Undici, connections: number) {
    this.#connections = connections;
    this.#undici = undici;
  }

  get(client: object, allowPrivate: boolean, proxy: ProxySettings | undefined): Undici.Dispatcher {
    const pools = this.#byClient.get(client) ?? new Map<string, Undici.Dispatcher>();
    const key = JSON.stringify([allowPrivate, proxy]);
    const pool = pools.get(key) ?? this.#create(allowPrivate, proxy);
    this.#byClient.set(client, pools.set(key, pool));
    return pool;
  }

  release(client: object, when: 'now' | 'idle'): void {
    for (const pool of this.#byClient.get(client)?.values() ?? [])
      (when === 'now' ? pool.destroy() : pool.close()).catch(() => {});
    this.#byClient.delete(client);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#all].map((pool) => pool.deref()?.destroy()));
  }

  #create(allowPrivate: boolean, proxy: ProxySettings | undefined): Undici.Dispatcher {
    const { Agent, EnvHttpProxyAgent } = this.#undici;
    const guard = { connect: { lookup: publicOnly(lookup as LookupFunction) } };
    const options = { connections: this.#connections, ...(!allowPrivate && guard) };
    // `connect` is for the hosts in `NO_PROXY`. The proxy itself may have any address.
    const pool = proxy ? new EnvHttpProxyAgent({ ...options, ...proxy }) : new Agent(options);
    const reference = new WeakRef(pool);
    this.#all.add(reference);
    this.#collected.register(pool, reference);
    return pool;
  }
}
