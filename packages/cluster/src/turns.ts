import type { AlcoveError } from '@alcove/protocol';
import type { RedisLink, Script } from './link.ts';
import type { LinkedQueue } from './queue.ts';

/**
 * A job waits at this priority until it is given its turn. BullMQ allows four times as much, but Redis is slower
 * with scores of that size.
 */
export const LAST_PRIORITY = 2 ** 19;

/**
 * BullMQ keeps waiting jobs in a sorted set, under their priority times 2^32 plus a counter. Here a priority is a
 * turn, and the first waiting job's turn is the current one. `check-bullmq.ts` checks at start that this holds.
 *
 * - A job's turn is after the current one. So the current turn always ends, and no job waits for ever.
 * - It is two after its tenant's last. So a tenant with nothing waiting goes between two calls of a backlog.
 *
 * This is a script because the turns are those of all callers, and move while a job is on its way. It takes each
 * job's id and tenant, and returns how many tenants have a turn beside the first job's.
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
  return redis.call('ZCARD', lastTurns) - (redis.call('ZSCORE', lastTurns, ARGV[2]) and 1 or 0)
`;

/** How long jobs may go without turns while their tenant is the only one. Most have run by then, and need none. */
const ALONE_MS = 100;
const ASSIGNED_AT_ONCE = 500;

interface Job {
  id: string;
  data: { tenant?: string | undefined };
  ended: boolean;
}

/** Makes tenants take turns. */
export class Turns {
  readonly #link: RedisLink;
  readonly #script: Script<number>;
  readonly #keys: string[];
  readonly #warn: (line: string) => void;
  readonly #pending: Job[] = [];
  #lastTenant: string | undefined;
  /** Whether no other tenant was waiting when turns were last assigned. */
  #alone = false;
  #timer: NodeJS.Timeout | undefined;
  /** Whether a refusal has been reported, and no turns have been assigned since. */
  #refused = false;

  constructor({ queue, link }: LinkedQueue, warn: (line: string) => void) {
    this.#warn = warn;
    this.#link = link;
    this.#script = link.script('assignTurns', ASSIGN_TURNS);
    this.#keys = [queue.toKey('prioritized'), queue.toKey('turns')];
  }

  /** Takes at least one job. A job that has its turn already, or waits no longer, is left alone. */
  async assign(jobs: Job[]): Promise<void> {
    const args = jobs.flatMap(({ id, data }) => [id, data.tenant ?? '']);
    this.#alone = (await this.#link.ask(() => this.#script(this.#keys, args))) === 0;
    this.#refused = false;
  }

  /** Assigns at once, unless there is nobody to take turns with. A refusal is reported, and fails no call. */
  assignSoon(jobs: Job[]): void {
    const sameTenant = jobs.every(({ data }) => data.tenant === this.#lastTenant);
    this.#lastTenant = jobs.at(-1)?.data.tenant;
    this.#pending.push(...jobs);
    const canWait = this.#timer && this.#alone && sameTenant && this.#pending.length < ASSIGNED_AT_ONCE;
    if (!canWait) this.#assignPending();
  }

  #assignPending(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const jobs = this.#pending.splice(0).filter(({ ended }) => !ended);
    if (jobs.length === 0) return;
    this.assign(jobs).catch((error) => this.#report(error));
    this.#timer = setTimeout(() => this.#assignPending(), ALONE_MS).unref();
  }

  #report({ code, message }: AlcoveError): void {
    // While Redis is out of reach, the calls themselves fail and say so.
    if (this.#refused || code === 'TIMEOUT' || this.#link.closed) return;
    this.#refused = true;
    this.#warn(`Tenants are not taking turns. ${message}`);
  }
}
