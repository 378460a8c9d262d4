import type { AlcoveError } from '@alcove/protocol';
import { batchWrites } from './batch-writes.ts';
import type { JobData } from './jobs.ts';
import type { RedisLink, Script } from './link.ts';
import type { LinkedQueue } from './queue.ts';
import { isRefusal, isTemporary } from './redis-errors.ts';
import { LAST_PRIORITY } from './turns.ts';

export interface NewJob {
  id: string;
  data: JobData;
}

export interface JobState {
  exists: boolean;
  /** Once the job has completed: its result as JSON. */
  result: string | null;
}

/**
 * Takes the number of jobs, their ids, and then ids of events. BullMQ's own `remove` is a script for each job, and
 * adds an event. Redis runs these commands when it is full too.
 */
const REMOVE = `
  local completed, events, prefix, jobs = KEYS[1], KEYS[2], KEYS[3], tonumber(ARGV[1])
  if jobs > 0 then
    -- A job that was lost and sent again may be waiting or running while its first outcome arrives.
    local allCompleted, keys = redis.call('ZREM', completed, unpack(ARGV, 2, jobs + 1)) == jobs, {}
    for index = 2, jobs + 1 do
      local key = prefix .. ARGV[index]
      if allCompleted or redis.call('HEXISTS', key, 'finishedOn') == 1 then table.insert(keys, key) end
    end
    if #keys > 0 then redis.call('DEL', unpack(keys)) end
  end
  if #ARGV > jobs + 1 then redis.call('XDEL', events, unpack(ARGV, jobs + 2)) end
`;

/**
 * A caller's jobs in Redis. A job stays there with its outcome until the caller removes it, so an outcome does not
 * depend on an event's arrival.
 */
export class JobStore {
  readonly #queue: LinkedQueue['queue'];
  readonly #link: RedisLink;
  readonly #remove: Script<void>;
  readonly #joinBatch: ReturnType<typeof batchWrites>;
  readonly #removals = new Set<Promise<unknown>>();

  constructor(linked: LinkedQueue, warn: (line: string) => void) {
    this.#queue = linked.queue;
    this.#link = linked.link;
    this.#joinBatch = batchWrites(linked.link.client, warn);
    this.#remove = linked.link.script('removeDelivered', REMOVE);
  }

  /**
   * Also resolves if the connection broke, and the jobs may or may not be there. They are not sent again, because
   * that could start a call that has already run.
   */
  async add<Job extends NewJob>(
    jobs: Job[],
    onRefused: (job: Job, error: AlcoveError) => void,
  ): Promise<void> {
    const unsent = new Set(jobs);
    const addOne = async (job: Job): Promise<unknown> => {
      try {
        await this.#joinBatch();
        await this.addOnce(job);
      } catch (error) {
        if (isTemporary(error)) return error;
        if (isRefusal(error)) onRefused(job, this.#link.errorFor(error));
      }
      unsent.delete(job);
      return undefined;
    };
    await this.#link.send(async () => {
      const temporaryRefusal = (await Promise.all(Array.from(unsent, addOne))).find(Boolean);
      if (temporaryRefusal) throw temporaryRefusal;
    });
  }

  /** One try, without a deadline. It rejects with ioredis's error. */
  addOnce({ id, data }: NewJob): Promise<unknown> {
    return this.#queue.add('call', data, { jobId: id, priority: LAST_PRIORITY, removeOnComplete: false });
  }

  /** Unlike BullMQ's `getJob`, this does not fetch the arguments. */
  async stateOf(id: string): Promise<JobState> {
    const [name, result = null] = await this.#link.ask(() =>
      this.#link.client.hmget(this.#queue.toKey(id), 'name', 'returnvalue'),
    );
    return { exists: name !== null, result };
  }

  /** Removes completed jobs and events. If that fails, the workers remove them later. */
  remove(jobIds: string[], eventIds: string[] = []): void {
    if (jobIds.length === 0 && eventIds.length === 0) return;
    const removal: Promise<unknown> = this.removeNow(jobIds, eventIds)
      .catch(() => {})
      .then(() => this.#removals.delete(removal));
    this.#removals.add(removal);
  }

  /** As `remove`, for a caller that waits for it and hears of its failure. */
  removeNow(jobIds: string[], eventIds: string[] = []): Promise<void> {
    const keys = ['completed', 'events', ''].map((name) => this.#queue.toKey(name));
    return this.#link.ask(() => this.#remove(keys, [jobIds.length, ...jobIds, ...eventIds]));
  }

  /** Waits for the removals under way, unless Redis is away. */
  async settled(): Promise<void> {
    if (this.#link.online) await Promise.all(this.#removals);
  }
}
