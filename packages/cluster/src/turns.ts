import type { RedisLink, Script } from './link.ts';
import type { LinkedQueue } from './queue.ts';

/**
 * A job waits at this priority until it is given its turn. BullMQ allows four times as much, but Redis is slower
 * with scores of that size.
 */
export const LAST_PRIORITY = 2 ** 19;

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
  local current = first and math.min(math.floor(first / TURN), LAST) or LAST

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

  local hasNoTurn, turns, scores = {}, {}, {}
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', waiting, LAST * TURN, '+inf')) do hasNoTurn[id] = true end
  for index = 1, #ARGV, 2 do
    local id, tenant = ARGV[index], ARGV[index + 1]
    if hasNoTurn[id] then
      local last = turns[tenant] or tonumber(redis.call('ZSCORE', lastTurns, tenant))
      turns[tenant] = math.min(last and last + 2 or current + 1, LAST - 1)
      table.insert(scores, string.format('%d', turns[tenant] * TURN))
      table.insert(scores, id)
    end
  end
  if #scores > 0 then redis.call('ZADD', waiting, unpack(scores)) end
  for tenant, turn in pairs(turns) do redis.call('ZADD', lastTurns, turn, tenant) end
`;

/** How long a tenant's further jobs may wait for their turns, so that one script does many. */
const GATHER_MS = 25;
const GATHERED_JOBS = 500;

interface Job {
  id: string;
  data: { tenant?: string | undefined };
}

/** Makes tenants take turns. */
export class Turns {
  readonly #link: RedisLink;
  readonly #script: Script<void>;
  readonly #keys: string[];
  readonly #gathered: Job[] = [];
  #lastTenant: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor({ queue, link }: LinkedQueue) {
    this.#link = link;
    this.#script = link.script('assignTurns', ASSIGN_TURNS);
    this.#keys = [queue.toKey('prioritized'), queue.toKey('turns')];
  }

  /** A job that has its turn already, or waits no longer, is left alone. */
  assign(jobs: Job[]): Promise<void> {
    const args = jobs.flatMap(({ id, data }) => [id, data.tenant ?? '']);
    return this.#link.ask(() => this.#script(this.#keys, args));
  }

  /** Assigns at once, unless these only add to the jobs that one tenant has just sent. Failures are ignored. */
  assignSoon(jobs: Job[]): void {
    const sameTenant = jobs.every(({ data }) => data.tenant === this.#lastTenant);
    this.#lastTenant = jobs.at(-1)?.data.tenant;
    this.#gathered.push(...jobs);
    if (!this.#timer || !sameTenant || this.#gathered.length >= GATHERED_JOBS) this.#assignGathered();
  }

  #assignGathered(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#gathered.length === 0) return;
    this.assign(this.#gathered.splice(0)).catch(() => {});
    this.#timer = setTimeout(() => this.#assignGathered(), GATHER_MS).unref();
  }
}
