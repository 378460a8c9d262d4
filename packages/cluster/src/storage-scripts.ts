// Storage's Lua scripts. Each is atomic, so the quota and `update` hold across workers.
import type { StorageChange, StorageEntry } from '@alcove/host';
import { pauseIfDue, REMOVED_AT_ONCE, STEP_BYTES } from '@alcove/host/storage/steps';

/**
 * Format 1 has four keys for each scope: values and sizes by key, expiry times, and the total size. Format 2 adds the keys
 * in their order. It leaves the four as they are, so a worker of format 1 can go on beside it. Every script gets the five,
 * then the time, then its own arguments.
 */
export const PARTS = ['values', 'sizes', 'expiry', 'bytes', 'order:2'];

/**
 * `place` moves the UTF-8 of U+E000 to U+FFFF behind that of the higher characters, where JavaScript sorts them.
 * `onPrimary` is a write that changes nothing. A replica refuses it, so after a failover nothing is read from the old
 * primary. Once a script has written, Redis lets it go on even if it is out of memory.
 */
export const PRELUDE = String.raw`
  local values, sizes, expiry, bytes, order, now = KEYS[1], KEYS[2], KEYS[3], KEYS[4], KEYS[5], tonumber(ARGV[1])
  local function place(key) return (string.gsub(key, '[\238\239]', { ['\238'] = '\245', ['\239'] = '\246' })) end
  local function keyAt(at) return (string.gsub(at, '[\245\246]', { ['\245'] = '\238', ['\246'] = '\239' })) end
  local function onPrimary() redis.call('ZREMRANGEBYSCORE', expiry, -1, -1) end
  local function isLive(key) return (tonumber(redis.call('ZSCORE', expiry, key)) or math.huge) > now end
  local function get(key) return isLive(key) and redis.call('HGET', values, key) end
  local function sizeOf(key) return tonumber(redis.call('HGET', sizes, key)) end
  local function grow(by) if redis.call('INCRBY', bytes, string.format('%d', by)) == 0 then redis.call('DEL', bytes) end end
  local function remove(key)
    redis.call('HDEL', values, key) redis.call('HDEL', sizes, key)
    redis.call('ZREM', expiry, key) redis.call('ZREM', order, place(key))
  end
`;

export const SCRIPTS = {
  read: 'onPrimary() return get(ARGV[2])',
  usedBytes: "onPrimary() return tonumber(redis.call('GET', bytes) or 0)",
  erase: "redis.call('UNLINK', values, sizes, expiry, bytes, order)",
  removeExpired: `
    onPrimary()
    local ended, freed = redis.call('ZRANGEBYSCORE', expiry, '-inf', ARGV[1], 'LIMIT', 0, ${REMOVED_AT_ONCE}), 0
    for _, key in ipairs(ended) do freed = freed + (sizeOf(key) or 0) remove(key) end
    if freed > 0 then grow(0 - freed) end
    return #ended`,
  // It takes the quota, and the expected entries and the changes as `packEntries` writes them. A sixth key notes for a
  // minute that this very write is done, in case it is sent again.
  writeGroup: `
    local function entries(packed)
      local at = 1
      return function()
        if at > #packed then return nil end
        local key, value, size, expiresAt
        key, value, size, expiresAt, at = struct.unpack('>I4c0I4c0dd', packed, at)
        return key, size >= 0 and value, math.max(size, 0), expiresAt
      end
    end
    if KEYS[6] and redis.call('EXISTS', KEYS[6]) == 1 then return 'written' end
    for key, value in entries(ARGV[3]) do if get(key) ~= value then onPrimary() return 'changed' end end
    local growth = 0
    for key, _, size in entries(ARGV[4]) do growth = growth + size - (sizeOf(key) or 0) end
    if growth > 0 and tonumber(redis.call('GET', bytes) or 0) + growth > tonumber(ARGV[2]) then return 'full' end
    if growth <= 0 then onPrimary() end
    grow(growth)
    for key, value, size, expiresAt in entries(ARGV[4]) do
      if not value then remove(key) else
        redis.call('HSET', values, key, value) redis.call('HSET', sizes, key, string.format('%d', size))
        redis.call('ZADD', order, 0, place(key))
        if expiresAt < 0 then redis.call('ZREM', expiry, key)
        else redis.call('ZADD', expiry, string.format('%d', expiresAt), key) end
      end
    end
    if KEYS[6] then redis.call('SET', KEYS[6], '', 'EX', 60) end
    return 'written'`,
  // It takes a lower bound, a prefix, a limit, and whether to give values and to check the order. It returns the key to go
  // on after, and then keys and values. If the order does not list the keys, it returns nothing.
  readRange: String.raw`
    onPrimary()
    local limit, withValues, checks = tonumber(ARGV[4]), ARGV[5] == '1', ARGV[6] == '1'
    if checks and redis.call('ZCARD', order) ~= redis.call('HLEN', sizes) then return false end
    local places = redis.call('ZRANGEBYLEX', order, place(ARGV[2]), '(' .. place(ARGV[3]) .. '\255', 'LIMIT', 0, limit)
    local page, read, mayEnd = { false }, 0, redis.call('EXISTS', expiry) == 1
    for index, at in ipairs(places) do
      local key = keyAt(at)
      local value = withValues and redis.call('HGET', values, key) or redis.call('HEXISTS', sizes, key) == 1 and ''
      if checks and not value then return false end
      if value and (not mayEnd or isLive(key)) then page[#page + 1] = key page[#page + 1] = value end
      read = read + #key + #(value or '')
      if index == limit or read >= ${STEP_BYTES} then page[1] = key break end
    end
    return page`,
  // These two are the migration from format 1. Each takes a cursor, does a few keys, and returns the next cursor.
  addToOrder: `
    onPrimary()
    local scan = redis.call('HSCAN', sizes, ARGV[2], 'COUNT', 500)
    for index = 1, #scan[2], 2 do redis.call('ZADD', order, 0, place(scan[2][index])) end
    return scan[1]`,
  dropFromOrder: `
    onPrimary()
    local scan = redis.call('ZSCAN', order, ARGV[2], 'COUNT', 500)
    for index = 1, #scan[2], 2 do
      local at = scan[2][index]
      if not sizeOf(keyAt(at)) then redis.call('ZREM', order, at) end
    end
    return scan[1]`,
};

/**
 * Entries as one argument, because ioredis would write a great many without a break. Each is its key and its value, both
 * after their lengths, then its size and its expiry time. -1 stands for no value, and for no expiry.
 */
export async function packEntries(entries: (StorageEntry & Partial<StorageChange>)[]): Promise<Buffer> {
  const length = entries.reduce((sum, { key, value }) => sum + 24 + 3 * key.length + (value?.length ?? 0), 0);
  const packed = Buffer.allocUnsafe(length);
  let at = 0;
  for (const [index, { key, value, size = 0, expiresAt = -1 }] of entries.entries()) {
    const keyBytes = packed.write(key, at + 4);
    at = packed.writeUInt32BE(keyBytes, at) + keyBytes;
    at = packed.writeUInt32BE(value?.length ?? 0, at);
    if (value) packed.set(value, at);
    at = packed.writeDoubleBE(value ? size : -1, at + (value?.length ?? 0));
    at = packed.writeDoubleBE(expiresAt, at);
    if (index >= REMOVED_AT_ONCE) await pauseIfDue();
  }
  return packed.subarray(0, at);
}
