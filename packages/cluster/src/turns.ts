import type { LinkedQueue } from './queue.ts';

/** The largest priority number that BullMQ takes. A job waits there until it is given its turn. */
export const LAST_PRIORITY = 2 ** 21 - 1;

/**
 * BullMQ keeps waiting jobs in a sorted set, under their priority times 2^32 plus a counter. Here a priority is a
 * turn, and the first waiting job's turn is the current one.
 *
 * - A job's turn is after the current one. So the current turn always ends, and no job waits for ever.
 * - It is two after its tenant's last. So a tenant with nothing waiting goes between two calls of a backlog.
 *
 * This is a script because the turns are those of all callers, and move while a job is on its way.
 */
const ASSIGN_TURNS = `
  local waiting, lastTurns = KEYS[1], KEYS[2]
  local TURN, LAST = 2 ^ 32, ${LAST_PRIORITY}
  local first = redis.call('ZRANGE', waiting, 0, 0, 'WITHSCORES')[2]
  local current = first and math.floor(first / TURN) or LAST

  -- Either is a write, so a replica refuses the script and the link looks for the primary.
  if current == LAST then
    current = 0
    redis.call('DEL', lastTurns)
  else
    redis.call('ZREMRANGEBYSCORE', lastTurns, '-inf', current - 1)
  end

  -- In a queue that is never empty the turns would run out, so they are numbered from 1 again.
  if current > LAST / 2 then
    local back = current - 1
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', waiting, '-inf', LAST * TURN - 1)) do
      redis.call('ZINCRBY', waiting, -back * TURN, id)
    end
    for _, tenant in ipairs(redis.call('ZRANGE', lastTurns, 0, -1)) do
      redis.call('ZINCRBY', lastTurns, -back, tenant)
    end
    current = 1
  end

  local turns = {}
  for index = 1, #ARGV, 2 do
    local id, tenant = ARGV[index], ARGV[index + 1]
    local score = tonumber(redis.call('ZSCORE', waiting, id))
    if score and score >= LAST * TURN then
      local last = turns[tenant] or tonumber(redis.call('ZSCORE', lastTurns, tenant))
      turns[tenant] = math.min(last and last + 2 or current + 1, LAST - 1)
      redis.call('ZADD', waiting, turns[tenant] * TURN + score % TURN, id)
    end
  end
  for tenant, turn in pairs(turns) do redis.call('ZADD', lastTurns, turn, tenant) end
`;

export type AssignTurns = (jobs: { id: string; data: { tenant?: string | undefined } }[]) => Promise<void>;

/** Makes tenants take turns. A job that has its turn already, or waits no longer, is left alone. */
export function turnsOf({ queue, link }: LinkedQueue): AssignTurns {
  const script = link.script<void>('assignTurns', ASSIGN_TURNS);
  const keys = [queue.toKey('prioritized'), queue.toKey('turns')];
  return (jobs) => {
    const args = jobs.flatMap(({ id, data }) => [id, data.tenant ?? '']);
    return link.ask(() => script(keys, args));
  };
}
