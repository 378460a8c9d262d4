import type { StorageAdapter } from '@alcove/platform-node';
import type { Redis } from 'ioredis';
import { QUEUE } from './jobs.ts';
import { RedisLink, type RedisOptions } from './redis.ts';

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

const SCRIPTS = {
  read: "return redis.call('HGET', values, ARGV[2])",
  list: "return redis.call('HKEYS', sizes)",
  erase: 'remove(ARGV[2])',
  write: `
    local key, size, most = ARGV[2], tonumber(ARGV[4]), tonumber(ARGV[5])
    local replaced = tonumber(redis.call('HGET', sizes, key) or 0)
    if size > replaced and tonumber(redis.call('GET', bytes) or 0) - replaced + size > most then return 0 end
    remove(key)
    redis.call('HSET', values, key, ARGV[3]) redis.call('HSET', sizes, key, ARGV[4]) redis.call('INCRBY', bytes, ARGV[4])
    if ARGV[6] ~= '' then redis.call('ZADD', expiry, ARGV[6], key) end
    return 1`,
};

type Script = (...args: (string | number | Buffer)[]) => Promise<unknown>;

/**
 * Makes `ctx.storage` the same on every worker. Close it after the host has shut down.
 *
 * @example
 * const host = new Host({ storage: redisStorage(process.env.REDIS_URL) });
 */
export function redisStorage(
  redis: string,
  options: Omit<RedisOptions, 'redis'> = {},
): Required<StorageAdapter> {
  const { queue = QUEUE } = options;
  let opening: Promise<RedisLink> | undefined;
  const open = async (): Promise<RedisLink> => {
    const link = await RedisLink.open({ ...options, redis }, false);
    for (const [name, body] of Object.entries(SCRIPTS))
      link.client.defineCommand(name, { numberOfKeys: PARTS.length, lua: PRELUDE + body });
    return link;
  };
  const run = async <T>(
    script: keyof typeof SCRIPTS,
    scope: string,
    ...args: Parameters<Script>
  ): Promise<T> => {
    opening ??= open();
    const link = await opening;
    await link.ready();
    const keys = PARTS.map((part) => `${queue}:storage:1:${scope}:${part}`);
    const command = (link.client as Redis & Record<string, Script>)[`${script}Buffer`] as Script;
    // ioredis's error holds the whole command, and a plugin gets to see it.
    const reply = command
      .call(link.client, ...keys, Date.now(), ...args)
      .catch((error) => Promise.reject(new Error(`Redis refused: ${error.message}`)));
    return link.inTime(reply as Promise<T>);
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
        (link) => link.close(),
        () => {},
      );
    },
  };
}
