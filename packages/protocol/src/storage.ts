// The storage that plugins and the application see. Both check their arguments in the same way.
import { isOptionObject, type OptionKeys, refuseUnknown } from './options.ts';

export interface StorageListOptions {
  /** Only keys that start with this. */
  prefix?: string | undefined;
  /** Only keys after this one. Give the last key of the page before. */
  after?: string | undefined;
  /** The most entries to return. Without it, there is no limit. */
  limit?: number | undefined;
}

/** A key is text of up to 1,024 characters, other than `\u0001alcove.install`. */
export interface PluginStorage {
  get<T = unknown>(key: string): Promise<T | undefined>;
  /**
   * Keeps any data that structured clone copies. `ttlMs` is its time to live. Past that an entry is absent, and counts
   * against no limit. A `set` or `update` without it makes the entry last. While storage is in use, the host removes
   * expired entries in small steps, for all tenants.
   */
  set(key: string, value: unknown, options?: { ttlMs?: number }): Promise<void>;
  /**
   * Stores what `change` makes of the present value, and resolves to that. `undefined` deletes the key. If another
   * tab or process changes the value meanwhile, `change` runs again. After `limits.callMs` of that, it fails with
   * `TIMEOUT`. If `change` throws, nothing changes.
   *
   * `change` may be async, and may use storage. Later operations do not wait for such a function, nor for one that
   * takes over a second. Await the update, because `change` cannot run once the sandbox has ended.
   *
   * @example
   * const count = await ctx.storage.update('count', (n = 0) => n + 1);
   */
  // biome-ignore lint/suspicious/noExplicitAny: with `unknown`, the example would not compile
  update<T = any, Next extends T | undefined = T>(
    key: string,
    change: (value: T | undefined) => Next | PromiseLike<Next>,
    options?: { ttlMs?: number },
  ): Promise<Next>;
  delete(key: string): Promise<void>;
  /** In the order of `Array.prototype.sort`. This and `list` cost what they return. */
  keys(prefix?: string): Promise<string[]>;
  /**
   * Keys with their values, in the order of `keys`.
   *
   * @example
   * const page = await ctx.storage.list({ prefix: 'order:', after: lastKey, limit: 100 });
   */
  list<T = unknown>(options?: StorageListOptions): Promise<{ key: string; value: T }[]>;
}

/** Which entries to read, in the order of their keys' UTF-16 code units, which is that of `Array.prototype.sort`. */
export interface StorageRange {
  prefix: string;
  /** Only keys after this one. */
  after: string | undefined;
  limit: number;
  /** Whether the values are needed too. */
  values: boolean;
}

/**
 * Runs the function of one `update`. `begin` gives the new value in a list, or `null` if the function has returned a
 * promise. Then `finish` waits for that, and gives its value in a list.
 */
export type RunChange = (step: 'begin' | 'finish', value?: unknown) => unknown;

/** Storage's operations, with checked arguments. */
export interface StorageOperations {
  get(key: string): Promise<unknown>;
  set(key: string, ttlMs: number | undefined, value: unknown): Promise<void>;
  update(key: string, ttlMs: number | undefined, run: RunChange): Promise<void>;
  delete(key: string): Promise<void>;
  /** Resolves to keys, or to entries. Of a long result that is the last part, and `add` has got those before it. */
  read(range: StorageRange, add: (part: unknown[]) => unknown): Promise<unknown[]>;
}

const LIST_KEYS: OptionKeys<StorageListOptions> = {
  prefix: true,
  after: /^(cursor|start)/i,
  limit: /^(count|max)/i,
};

/** `refusal` makes the error for a bad argument. */
export function storageOver(
  operations: StorageOperations,
  refusal: (message: string) => Error,
): PluginStorage {
  const checked = (key: unknown): string => {
    if (typeof key === 'string') return key;
    throw refusal(`A storage key must be a string, not ${typeof key}.`);
  };
  const ttlOf = (options: { ttlMs?: number } = {}): number | undefined => {
    const ttlMs = options?.ttlMs;
    const understood = typeof options === 'object' && Object.keys(options).every((name) => name === 'ttlMs');
    if (understood && (ttlMs === undefined || (typeof ttlMs === 'number' && ttlMs > 0))) return ttlMs;
    throw refusal('Give a time to live as `{ ttlMs }`, a number of milliseconds above 0.');
  };
  const read = async (range: StorageRange): Promise<never> => {
    const parts: unknown[][] = [];
    const last = await operations.read(range, (part) => void parts.push(part));
    return (parts.length === 0 ? last : [...parts, last].flat()) as never;
  };
  return {
    get: async (key) => operations.get(checked(key)) as never,
    set: async (key, value, options) => operations.set(checked(key), ttlOf(options), value),
    delete: async (key) => operations.delete(checked(key)),
    keys: async (prefix = '') =>
      read({ prefix: checked(prefix), after: undefined, limit: Infinity, values: false }),
    async list(options = {}) {
      if (!isOptionObject(options as unknown))
        throw refusal("`storage.list` takes an object, such as `{ prefix: 'order:', limit: 100 }`.");
      refuseUnknown(options, '`storage.list`', LIST_KEYS);
      const { prefix = '', after, limit = Infinity } = options;
      if (!(limit >= 0 && (Number.isInteger(limit) || limit === Infinity)))
        throw refusal('The `limit` of `storage.list` must be a whole number of at least 0.');
      const start = after === undefined || after === null ? undefined : checked(after);
      return read({ prefix: checked(prefix), after: start, limit, values: true });
    },
    async update(key, change, options) {
      if (typeof change !== 'function')
        throw refusal('`storage.update` takes a function from the present value to the new one.');
      // This promise holds what the function has thrown too, so that its caller gets that very error and not a copy.
      let result: Promise<unknown> | undefined;
      let threw = false;
      const run: RunChange = (step, value) => {
        if (step === 'finish') return result?.then((next) => [next]);
        let answer: [unknown] | null = null;
        result = (async () => {
          const next = change(value as never);
          if (typeof (next as PromiseLike<unknown> | undefined)?.then !== 'function') answer = [next];
          return next;
        })();
        result.catch(() => {
          threw = true;
        });
        return answer;
      };
      await operations.update(checked(key), ttlOf(options), run).catch((error) => {
        if (!threw) throw error;
      });
      return result as never;
    },
  };
}
