import type { Manifest } from '@alcove/protocol';
import { type Limits, type LimitsContext, type LimitsOption, limitsFor } from './limits.ts';

/** The root's limits for a plugin that it has read. */
export interface RootLimits {
  limits: Limits;
  /** The same limits, unless the root's function has to be asked for each tenant. */
  sharedLimits: Limits | undefined;
}

/** The limits in one host: the `limits` option of each host from the root down, each laid over the one before. */
export class HostLimits {
  readonly #root: LimitsOption | undefined;
  readonly #tenants: LimitsOption[];
  readonly #context: () => LimitsContext;

  constructor(
    option: LimitsOption | undefined,
    parent: HostLimits | undefined,
    context: () => LimitsContext,
  ) {
    this.#root = parent ? parent.#root : option;
    // A copy, so that the values that `createChildHost` has checked are the values that hold.
    const own = typeof option === 'function' ? option : { ...option };
    this.#tenants = parent ? [...parent.#tenants, ...(option ? [own] : [])] : [];
    this.#context = context;
  }

  /**
   * A function that takes no notice of the tenant is asked only here, and its answer holds in every tenant. Its
   * `length` alone would not tell, because that leaves out a parameter with a default and `...args`.
   */
  atRoot(manifest: Manifest): RootLimits {
    const option = this.#root;
    let byTenant = typeof option === 'function' && option.length > 1;
    const limits = limitsFor(option, manifest, {
      get tenant() {
        byTenant = true;
        return undefined;
      },
      get tenantPath() {
        byTenant = true;
        return [];
      },
    });
    return { limits, sharedLimits: byTenant ? undefined : limits };
  }

  /** Without a manifest no function is asked. `shared` stands for the root's option. `defaults` replace Alcove's own. */
  of(manifest?: Manifest, shared?: Limits, defaults?: Partial<Limits>): Limits {
    return this.#tenants.reduce<Limits>(
      (above, option) => limitsFor(option, manifest, this.#context(), above),
      shared ?? limitsFor(this.#root, manifest, this.#context(), defaults && limitsFor(defaults)),
    );
  }
}
