import type { StorageAdapter } from '@alcove/platform-node';
import { refuseSlips } from '@alcove/protocol';
import { RedisLink, type Script } from './link.ts';
import { storagePrefix } from './names.ts';
import { REDIS_KEYS, type RedisOptions } from './options.ts';

/**
 * Format 1 has four keys for each scope: values and sizes by key, expiry times, and the total size. Every
 * script gets those, then the time, then its own arguments. A script is atomic, so the quota holds across workers.
 */
const PARTS = ['values', 'sizes', 'expiry', 'bytes'];

const PRELUDE = `
  local values, sizes, expiry, bytes = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
  local function remove(key)
    local size = redis.call('HGET', sizes, key)
    if not size then return end
    redis.call('HDEL', values, key) redis.call('HDEL', sizes, key) redis.call('ZREM', expiry, key)
    if redis.call('DECRBY', bytes, size) == 0 then redis.call('DEL', bytes) end
  end
  for _, key in ipairs(redis.call('ZRANGEBYSCORE', expiry, '-inf', ARGV[1])) do remove(key) end
`;

/** A write that changes nothing. A replica refuses it, so after a failover nothing is read from the old primary. */
const ON_PRIMARY = "redis.call('ZREMRANGEBYSCORE', expiry, '-inf', ARGV[1])";

const SCRIPTS = {
  read: `${ON_PRIMARY} return redis.call('HGET', values, ARGV[2])`,
  list: `${ON_PRIMARY} return redis.call('HKEYS', sizes)`,
  erase: `${ON_PRIMARY} remove(ARGV[2])`,
  write: `
    local key, size, most = ARGV[2], tonumber(ARGV[4]), tonumber(ARGV[5])
    local replaced = tonumber(redis.call('HGET', sizes, key) or 0)
    if size > replaced and tonumber(redis.call('GET', bytes) or 0) - replaced + size > most then return 0 end
    remove(key)
    redis.call('HSET', values, key, ARGV[3]) redis.call('HSET', sizes, key, ARGV[4]) redis.call('INCRBY', bytes, ARGV[4])
    if ARGV[6] ~= '' then redis.call('ZADD', expiry, ARGV[6], key) end
    return 1`,
};

type ScriptName = keyof typeof SCRIPTS;

interface Connection {
  link: RedisLink;
  scripts: Record<ScriptName, Script<unknown>>;
}

async function open(options: RedisOptions): Promise<Connection> {
  const link = await RedisLink.open(options, { forPlugins: true });
  const scripts = Object.entries(SCRIPTS).map(([name, body]) => [name, link.script(name, PRELUDE + body)]);
  return { link, scripts: Object.fromEntries(scripts) };
}

/**
 * Makes `ctx.storage` the same on every worker. Close it after the host has shut down.
 *
 * @example
 * const host = new Host({ storage: redisStorage(process.env.REDIS_URL) });
 */
export function redisStorage(
  redis: RedisOptions['redis'],
  options: Omit<RedisOptions, 'redis'> = {},
): Required<StorageAdapter> {
  refuseSlips(options, '`redisStorage`', REDIS_KEYS);
  const settings = { ...options, redis };
  let opening: Promise<Connection> | undefined;
  const run = async <T>(
    name: ScriptName,
    scope: string,
    ...args: (string | number | Buffer)[]
  ): Promise<T> => {
    const prefix = storagePrefix(settings, scope);
    const keys = PARTS.map((part) => `${prefix}:${part}`);
    opening ??= open(settings);
    const { link, scripts } = await opening;
    const command = () => scripts[name](keys, [Date.now(), ...args]) as Promise<T>;
    // A change that ran twice could undo what another worker has stored in between.
    return name === 'read' || name === 'list' ? link.ask(command) : link.send(command);
  };
  return {
    get: async (scope, key) => (await run<Buffer | null>('read', scope, key)) ?? undefined,
    keys: async (scope) => (await run<Buffer[]>('list', scope)).map(String),
    delete: async (scope, key) => void (await run('erase', scope, key)),
    async set(scope, key, value, { size, maxBytes, expiresAt }) {
      return (
        (await run(
          'write',
          scope,
          key,
          Buffer.from(value),
          size,
          Math.min(maxBytes, Number.MAX_SAFE_INTEGER),
          expiresAt ?? '',
        )) === 1
      );
    },
    async close() {
      const closing = opening;
      opening = undefined;
      await closing?.then(
        ({ link }) => link.close(),
        () => {},
      );
    },
  };
}
