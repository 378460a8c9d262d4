import { isOptionObject, type OptionKeys, refuseSlips } from '@alcove/protocol';
import { Feed } from './feed.ts';

interface SubscribeOptions {
  /** Also hears every tenant below this host, whenever it is made. */
  tenants?: boolean | undefined;
}

/** What each value has for a listener that hears tenants. */
interface FromTenant {
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath: string[] | undefined;
}

/** A stream of values that the application can subscribe to. `All` is what it gives with `{ tenants: true }`. */
export interface HostSubscribable<T, All = T> {
  /** Returns a function that ends the subscription. */
  subscribe(listener: (value: All & FromTenant) => void, options: { tenants: true }): () => void;
  subscribe(listener: (value: All & Partial<FromTenant>) => void, options: SubscribeOptions): () => void;
  subscribe(listener: (value: T) => void, options?: { tenants?: false | undefined }): () => void;
}

/** The host that a feed belongs to. */
export interface FeedHost {
  id: string | undefined;
  /** The ids from the root down, or `undefined` if one is missing. */
  path: string[] | undefined;
}

const OPTIONS: OptionKeys<SubscribeOptions> = { tenants: true };

/** What is no object is ignored, because `subscribe` may be given to `forEach`, or called as an observable's is. */
function hearsTenants(options: unknown): boolean {
  if (!isOptionObject(options)) return false;
  refuseSlips(options, '`subscribe`', OPTIONS);
  const { tenants = false } = options;
  if (typeof tenants !== 'boolean') throw new TypeError('`tenants` must be true or false.');
  return tenants;
}

/** One host's feed. It knows its parent's and not its children's, so a tenant leaves nothing in the feeds above it. */
export class HostFeed<T> {
  readonly host: FeedHost;
  readonly #parent: HostFeed<T> | undefined;
  readonly #own: Feed<T>;
  readonly #withTenants: Feed<T & FromTenant>;

  constructor(host: FeedHost, parent: HostFeed<T> | undefined, onError: (error: unknown) => void) {
    this.host = host;
    this.#parent = parent;
    this.#own = new Feed(onError);
    this.#withTenants = new Feed(onError);
  }

  /** Whether anyone would hear a value. */
  get active(): boolean {
    return this.#own.active || this.activeWithTenants;
  }

  /** Whether a listener here or above has subscribed with `{ tenants: true }`. */
  get activeWithTenants(): boolean {
    return this.#withTenants.active || this.#parent?.activeWithTenants === true;
  }

  subscribe = (listener: (value: never) => void, options?: SubscribeOptions): (() => void) =>
    (hearsTenants(options) ? this.#withTenants : this.#own).subscribe(listener as (value: T) => void);

  /** With `onlyWithTenants`, it is only for the listeners that have subscribed with `{ tenants: true }`. */
  publish(value: T, onlyWithTenants = false): void {
    if (!onlyWithTenants) this.#own.publish(value);
    const { path } = this.host;
    for (let feed: HostFeed<T> | undefined = this; feed; feed = feed.#parent)
      if (feed.#withTenants.active) feed.#withTenants.publish({ ...value, tenantPath: path && [...path] });
  }
}
