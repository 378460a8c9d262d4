import type { OptionKeys } from '@alcove/protocol';
import type { ClusterOptions, RedisOptions as ServerOptions } from 'ioredis';

/** The two arguments of ioredis's `new Cluster(nodes, options)`, in one object. */
export interface RedisClusterOptions extends ClusterOptions {
  nodes: { host: string; port: number }[];
}

export interface RedisOptions {
  /**
   * A `redis://` or `rediss://` URL, or ioredis's options for one server, for Sentinel or for Redis Cluster.
   *
   * - TLS checks the certificate against the host's name. For a Redis Cluster that is the name in `nodes`, if they all
   *   have the same. Set `tls.servername` for another name, and for Sentinel's primary. Sentinels themselves take
   *   `sentinelTLS` and `sentinelPassword`.
   * - A database is a number, in the URL's path or in `db`. If Redis refuses it, also after a reconnection, then calls
   *   and storage reject, and nothing goes to database 0 instead. A Redis Cluster has only database 0.
   * - A connection is replaced when it leads to a replica, or when it owes an answer and is silent for half of
   *   `offlineMs`. For a worker that time is half of `deadMs`. It is at least a second.
   * - Alcove sets ioredis's options for retries, resending, offline queues, command and socket timeouts, pipelining and
   *   the form of replies, and ignores your values for them. `connect` and `serve` refuse `keyPrefix`: use `queue`.
   * - No error or log line holds a password.
   *
   * @example
   * { sentinels: [{ host: 'sentinel-1', port: 26379 }], name: 'primary', password }
   * { nodes: [{ host: 'redis-1', port: 6379 }], redisOptions: { password } }
   */
  redis: string | ServerOptions | RedisClusterOptions;
  /**
   * Keeps applications that share a Redis apart. The default is `alcove`. For `connect` and `serve` it may not hold a `:`.
   *
   * On a Redis Cluster the keys have braces, as in `bull:{alcove}:wait`, so keys that were copied from a single server
   * are not found. A `queue` such as `{app}` has the same keys on both, with all its storage on one node.
   */
  queue?: string;
  /** How long Redis may be out of reach before what waits for it gets `TIMEOUT`. The default is 10,000 ms. */
  offlineMs?: number;
}

export const REDIS_KEYS: OptionKeys<RedisOptions> = {
  redis: 'required',
  queue: /^(queue_?name|prefix|key_?prefix)$/i,
  offlineMs: /^offline/i,
};

/** `setTimeout` fires at once for a longer time. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function assertCount(name: string, value: number): void {
  if (!(Number.isSafeInteger(value) && value >= 1))
    throw new TypeError(`\`${name}\` must be a whole number of at least 1.`);
}

export function isRedisCluster(redis: RedisOptions['redis']): redis is RedisClusterOptions {
  return typeof redis === 'object' && redis !== null && 'nodes' in redis;
}
