import { isIP } from 'node:net';
import { type OptionKeys, refuseSlips } from '@alcove/protocol';
import type { Cluster, Redis, RedisOptions as ServerOptions } from 'ioredis';
import { assertDatabase, assertNoDatabase, keepInDatabase } from './database.ts';
import { isRedisCluster, type RedisClusterOptions, type RedisOptions } from './options.ts';
import { loadIoRedis } from './peer.ts';

export type Client = Redis | Cluster;

export interface Recovery {
  /** A connection that owes an answer and is silent for this long is replaced. */
  silentMs: number;
  offlineMs: number;
  /** Whether ioredis sends a command again until it has an answer, however long that takes. */
  resend: boolean;
  /** Ends all reconnecting, also that of the copies that BullMQ makes of the client. */
  closed: AbortSignal;
  /** Hears the refusal of a replica, which ioredis does not pass on when it resends. */
  onReplica(error: Error): void;
}

/** Errors name a server by `address`, because a URL and the options hold the password. */
export interface NamedClient {
  client: Client;
  address: string;
}

type Peer = typeof import('ioredis');

const USAGE =
  '`redis` must be a URL such as "redis://:password@host:6379", or ioredis\'s options with `host`, `path`, `sentinels` or `nodes`.';

const CLUSTER_RETRY_MS = 100;

/** ioredis ignores an unknown option. Without one of these it would use another server or database, or no encryption. */
const SERVER_KEYS: OptionKeys<
  Pick<ServerOptions, 'host' | 'db' | 'tls' | 'sentinels' | 'sentinelTLS' | 'username' | 'password'>
> = {
  host: /^host_?name$/i,
  db: /^database$/i,
  tls: /^(ssl|secure|(use|enable)_?tls)$/i,
  sentinels: true,
  // Listed so that it is not taken for a slip.
  sentinelTLS: true,
  username: /^user$/i,
  password: true,
};

function retryStrategyOf({ closed }: Recovery): (tries: number) => number | null {
  return (tries) => (closed.aborted ? null : Math.min(100 * tries, 1000));
}

/** What the guarantees rest on. These replace the application's own values. */
function fixedOptions({ silentMs, resend }: Recovery) {
  return {
    maxRetriesPerRequest: null,
    autoResendUnfulfilledCommands: resend,
    socketTimeout: silentMs,
    commandTimeout: undefined,
    enableAutoPipelining: false,
    replyMapping: 'legacy',
    stringNumbers: false,
  } as const;
}

function fixedServerOptions(recovery: Recovery) {
  return {
    ...fixedOptions(recovery),
    retryStrategy: retryStrategyOf(recovery),
    sentinelRetryStrategy: retryStrategyOf(recovery),
    lazyConnect: false,
    enableOfflineQueue: true,
    // After a failover the old primary is a replica, and a new connection leads to the new one. 2 also resends.
    reconnectOnError(error: Error) {
      if (!/\bREADONLY\b/.test(error.message)) return false;
      recovery.onReplica(error);
      return recovery.resend ? 2 : 1;
    },
  } as const;
}

/** Node sends no server name unless it is given one, and an IP address may not be one. */
function withServerName(tls: ServerOptions['tls'], host: string | undefined): Pick<ServerOptions, 'tls'> {
  if (!tls || !host || isIP(host)) return {};
  return { tls: { servername: host, ...(typeof tls === 'string' ? { profile: tls } : tls) } };
}

function addressesOf(option: string, servers: unknown): string {
  const named = (server: ServerOptions | null): boolean => typeof server?.host === 'string';
  // ioredis takes URLs for a cluster's nodes too, but ignores `rediss:` there and sends the password in the clear.
  if (!Array.isArray(servers) || servers.length === 0 || !servers.every(named))
    throw new TypeError(`\`redis.${option}\` must be a list of at least one \`{ host, port }\`.`);
  return servers.map(({ host, port }) => (port ? `${host}:${port}` : host)).join(', ');
}

function fromUrl({ Redis }: Peer, text: string, recovery: Recovery): NamedClient {
  const url = URL.parse(text);
  if (!url || !/^rediss?:$/.test(url.protocol) || url.host === '') throw new TypeError(USAGE);
  try {
    decodeURIComponent(`${url.username}:${url.password}`);
  } catch {
    throw new TypeError('In the user name and password of the URL in `redis`, write "%" as "%25".');
  }
  for (const database of [url.pathname.replace(/^\/|\/+$/g, ''), ...url.searchParams.getAll('db')])
    assertDatabase('The path or `db` of the URL in `redis`', database);
  const tls = (url.searchParams.get('tls') || url.protocol === 'rediss:') as ServerOptions['tls'];
  const fixed = fixedServerOptions(recovery);
  // ioredis lets the query replace any option, so an empty `tls` there would turn TLS off.
  for (const name of ['tls', ...Object.keys(fixed)]) url.searchParams.delete(name);
  // ioredis knows `rediss://` only in lower case and at the very start, which is how `href` has it.
  const client = new Redis(url.href, {
    connectTimeout: recovery.silentMs,
    ...(tls && { tls, ...withServerName(tls, url.hostname.replace(/^\[|\]$/g, '')) }),
    ...fixed,
  });
  return { client: keepInDatabase(client), address: url.host };
}

function fromServerOptions({ Redis }: Peer, options: ServerOptions, recovery: Recovery): NamedClient {
  refuseSlips(options, '`redis`', SERVER_KEYS);
  const { host, port, path, sentinels, tls } = options;
  if (!sentinels && !host && !port && !path) throw new TypeError(USAGE);
  if (host?.includes('://')) throw new TypeError('`redis.host` must be a name or an IP address, not a URL.');
  if (sentinels && !options.name)
    throw new TypeError('`redis.sentinels` needs `redis.name`, the name that they know the primary by.');
  const address = sentinels
    ? addressesOf('sentinels', sentinels)
    : (path ?? `${host ?? 'localhost'}:${port ?? 6379}`);
  assertDatabase('`redis.db`', options.db);
  for (const sentinel of sentinels ?? [])
    assertNoDatabase(sentinel, 'Put `db` in `redis`, and not in `redis.sentinels`.');
  const client = new Redis({
    connectTimeout: recovery.silentMs,
    ...(sentinels && {
      failoverDetector: true,
      sentinelCommandTimeout: recovery.silentMs,
      // Without this ioredis ignores `tls`, and sends the password in the clear.
      enableTLSForSentinelMode: Boolean(tls),
    }),
    ...options,
    ...withServerName(tls, host),
    ...fixedServerOptions(recovery),
  });
  return { client: keepInDatabase(client), address };
}

function fromClusterOptions({ Cluster }: Peer, given: RedisClusterOptions, recovery: Recovery): NamedClient {
  const { nodes, redisOptions, ...options } = given;
  refuseSlips(given, '`redis`', { redisOptions: true });
  refuseSlips(redisOptions, '`redis.redisOptions`', SERVER_KEYS);
  const address = addressesOf('nodes', nodes);
  const misplaced = ['tls', 'username', 'password'].find((name) => name in options);
  if (misplaced) throw new TypeError(`With \`redis.nodes\`, put \`${misplaced}\` in \`redis.redisOptions\`.`);
  for (const place of [options, redisOptions, ...nodes])
    assertNoDatabase(
      place,
      'A Redis Cluster has only database 0. Leave `db` out, and use `queue` to keep applications apart.',
    );
  const [host, ...otherHosts] = new Set(nodes.map((node) => node.host));
  const client = new Cluster(nodes, {
    ...options,
    clusterRetryStrategy: retryStrategyOf(recovery),
    clusterNodeRetryStrategy: null,
    retryDelayOnFailover: CLUSTER_RETRY_MS,
    retryDelayOnClusterDown: CLUSTER_RETRY_MS,
    // While a node is down, each try takes two: the other nodes still send the command to it.
    maxRedirections: recovery.resend ? Infinity : 16 + Math.ceil((2 * recovery.offlineMs) / CLUSTER_RETRY_MS),
    scaleReads: 'master',
    lazyConnect: false,
    enableOfflineQueue: true,
    enableAutoPipelining: false,
    redisOptions: {
      connectTimeout: recovery.silentMs,
      ...redisOptions,
      ...(otherHosts.length === 0 && withServerName(redisOptions?.tls, host)),
      ...fixedOptions(recovery),
    },
  });
  return { client, address };
}

/** A client that keeps reconnecting. Options that make no sense are refused before anything is opened. */
export async function createClient(redis: RedisOptions['redis'], recovery: Recovery): Promise<NamedClient> {
  const ioredis = await loadIoRedis();
  if (typeof redis === 'string') return fromUrl(ioredis, redis, recovery);
  if (typeof redis !== 'object' || redis === null || redis instanceof URL || 'sendCommand' in redis)
    throw new TypeError(USAGE);
  return isRedisCluster(redis)
    ? fromClusterOptions(ioredis, redis, recovery)
    : fromServerOptions(ioredis, redis, recovery);
}
