import { TENANCY } from '@alcove/host/tenants/tenancy';
import type { ChildHost } from '@alcove/platform-node';
import { FailedPlugins } from './failed-plugins.ts';

export type CreateTenant = (id: string) => ChildHost | Promise<ChildHost>;

/** Told of each tenant that has started. It returns a function that is awaited before that tenant is shut down. */
type FollowTenant = (id: string, host: ChildHost) => () => Promise<void>;

interface Tenant {
  host: Promise<ChildHost>;
  calls: number;
  failed?: FailedPlugins;
  release?: () => Promise<void>;
  idleTimer?: ReturnType<typeof setTimeout>;
}

/** A worker's warm child hosts. One that has a call under way is never evicted. */
export class Tenants {
  /** The least recently used comes first. */
  readonly #warm = new Map<string, Tenant>();
  readonly #closing = new Set<Promise<unknown>>();
  readonly #create: CreateTenant;
  readonly #most: number;
  readonly #idleMs: number;
  readonly #follow: FollowTenant;

  constructor(create: CreateTenant, most: number, idleMs: number, follow: FollowTenant) {
    this.#create = create;
    this.#most = most;
    this.#idleMs = idleMs;
    this.#follow = follow;
  }

  async use<T>(id: string, command: string, call: (host: ChildHost) => Promise<T>): Promise<T> {
    const tenant: Tenant = this.#warm.get(id) ?? { host: this.#start(id), calls: 0 };
    this.#warm.delete(id);
    this.#warm.set(id, tenant);
    clearTimeout(tenant.idleTimer);
    tenant.calls++;
    this.#trim();
    try {
      const host = await tenant.host.catch((error) => {
        // The next call tries afresh.
        if (this.#warm.get(id) === tenant) this.#warm.delete(id);
        throw error;
      });
      tenant.failed ??= new FailedPlugins(host);
      tenant.release ??= this.#follow(id, host);
      const retry = tenant.failed.retryFor(command);
      if (retry) await retry;
      return await call(host);
    } finally {
      if (--tenant.calls === 0 && this.#warm.get(id) === tenant) {
        tenant.idleTimer = setTimeout(() => this.#evict(id, tenant), this.#idleMs);
        this.#trim();
      }
    }
  }

  async close(): Promise<void> {
    for (const [id, tenant] of this.#warm) this.#evict(id, tenant);
    await Promise.all(this.#closing);
  }

  async #start(id: string): Promise<ChildHost> {
    const host = await this.#create(id);
    if (typeof host?.[TENANCY] !== 'function')
      throw new TypeError('`createTenant` must return a host, such as the one that `createChildHost` gives.');
    try {
      // After a bootstrap of its own, the application has chosen this tenant's plugins, even if it chose none or they failed.
      const { lastBootstrap, parent, lifecycle } = host[TENANCY]();
      // It also starts a root's plugins itself.
      await (lastBootstrap ?? (!parent && lifecycle.plugins.size > 0 ? undefined : host.bootstrap('all')));
      return host;
    } catch (error) {
      await host.shutdown();
      throw error;
    }
  }

  #trim(): void {
    for (const [id, tenant] of this.#warm) {
      if (this.#warm.size <= this.#most) return;
      if (tenant.calls === 0) this.#evict(id, tenant);
    }
  }

  #evict(id: string, tenant: Tenant): void {
    clearTimeout(tenant.idleTimer);
    this.#warm.delete(id);
    const closing: Promise<unknown> = tenant.host
      .then(async (host) => {
        await tenant.release?.();
        await host.shutdown();
      })
      .catch(() => {})
      .then(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }
}
