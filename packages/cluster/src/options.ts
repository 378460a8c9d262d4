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
   * @example
   * { sentinels: [{ host: 'sentinel-1', port: 26379 }], name: 'primary', password }
   * { nodes: [{ host: 'redis-1', port: 6379 }], redisOptions: { password } }
   */
  redis: string | ServerOptions | RedisClusterOptions;
  /** Keeps applications that share a Redis apart. The default is `alcove`. */
  queue?: string;
  /** How long Redis may be out of reach before what waits for it fails. The default is 10,000 ms. */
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
