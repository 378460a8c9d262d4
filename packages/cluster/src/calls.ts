import { AlcoveError, quote } from '@alcove/protocol';
import type { Queue } from 'bullmq';
import type { JobData, JobResult } from './jobs.ts';
import type { RedisLink } from './redis.ts';

interface Call extends PromiseWithResolvers<JobResult> {
  id: string;
  data: JobData;
  priority: number;
  submissions: number;
  /** The sweep in which it was last submitted or found. */
  seen: number;
  missing: boolean;
}

const SWEEP_MS = 1000;
const SWEPT_AT_ONCE = 500;
/** The largest priority number that BullMQ takes. */
const LAST_PRIORITY = 2 ** 21 - 1;

/**
 * The calls that one caller waits for. Outcomes come from the queue's events. A sweep, once a second, looks
 * up the jobs of calls that are slow to end, so that none waits for ever on a job that Redis has lost, or on a Redis that is gone.
 */
export class Calls {
  readonly #calls = new Map<string, Call>();
  readonly #backlogs = new Map<string | undefined, number>();
  readonly #queue: Queue<JobData, JobResult>;
  readonly #link: RedisLink;
  readonly #hearsEvents: () => boolean;
  readonly #timer = setInterval(() => this.#sweep(), SWEEP_MS);
  #sweeps = 0;
  #sweeping = false;

  constructor(queue: Queue<JobData, JobResult>, link: RedisLink, hearsEvents: () => boolean) {
    this.#queue = queue;
    this.#link = link;
    this.#hearsEvents = hearsEvents;
  }

  /** Calls with the same id share one job. */
  add(id: string, data: JobData): Promise<JobResult> {
    const known = this.#calls.get(id);
    if (known) return known.promise;
    // A tenant's nth waiting call goes behind every other tenant's earlier ones, so tenants take turns.
    const backlog = this.#backlogs.get(data.tenant) ?? 0;
    this.#backlogs.set(data.tenant, backlog + 1);
    const call: Call = {
      ...Promise.withResolvers(),
      id,
      data,
      priority: Math.min(backlog, LAST_PRIORITY),
      submissions: 0,
      seen: 0,
      missing: false,
    };
    this.#calls.set(id, call);
    this.#submit(call);
    return call.promise;
  }

  complete(id: string, result: JobResult): void {
    this.#take(id)?.resolve(result);
  }

  fail(id: string, error: unknown): void {
    this.#take(id)?.reject(error);
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #take(id: string): Call | undefined {
    const call = this.#calls.get(id);
    if (!call) return undefined;
    this.#calls.delete(id);
    const backlog = (this.#backlogs.get(call.data.tenant) as number) - 1;
    if (backlog > 0) this.#backlogs.set(call.data.tenant, backlog);
    else this.#backlogs.delete(call.data.tenant);
    return call;
  }

  async #submit(call: Call): Promise<void> {
    const { id: jobId, data, priority } = call;
    Object.assign(call, { submissions: call.submissions + 1, seen: this.#sweeps, missing: false });
    const keyed = data.fingerprint !== undefined;
    try {
      await this.#queue.add('call', data, { jobId, priority, ...(keyed && { removeOnComplete: false }) });
      if (keyed) await this.#lookUp(call);
    } catch (error) {
      // Redis has refused it, as when it is full. After any other error the job may be there: the sweep will see.
      if ((error as Error).name === 'ReplyError')
        this.fail(
          jobId,
          new AlcoveError('LIMIT_EXCEEDED', `Redis refused the call: ${(error as Error).message}`),
        );
    }
  }

  async #lookUp(call: Call): Promise<void> {
    const job = await this.#queue.getJob(call.id);
    if (!this.#calls.has(call.id)) return;
    if (job?.returnvalue) return this.complete(call.id, job.returnvalue);
    // A job that has just ended is gone too, so its event is given one more sweep to arrive.
    const lost = !job && call.missing;
    Object.assign(call, { seen: this.#sweeps, missing: !job && this.#hearsEvents() });
    if (!lost) return;
    if (call.submissions < call.data.attempts) return this.#submit(call);
    this.fail(
      call.id,
      new AlcoveError(
        'PLUGIN_CRASHED',
        `Redis no longer has the call to ${quote(call.data.command)} or its outcome. It may have run.`,
      ),
    );
  }

  async #sweep(): Promise<void> {
    if (this.#sweeping) return;
    this.#sweeps++;
    const due = [...this.#calls.values()].filter(({ seen }) => this.#sweeps - seen >= 2);
    if (due.length === 0) return;
    this.#sweeping = true;
    try {
      await this.#link.ready();
      const longestUnseen = due.sort((a, b) => a.seen - b.seen).slice(0, SWEPT_AT_ONCE);
      // A connection that breaks meanwhile leaves its questions unanswered, and the next sweep asks again.
      const broken = Promise.withResolvers<void>();
      this.#link.client.once('close', broken.resolve);
      const asked = Promise.race([
        Promise.allSettled(longestUnseen.map((call) => this.#lookUp(call))),
        broken.promise,
      ]);
      await this.#link.inTime(asked).finally(() => this.#link.client.off('close', broken.resolve));
    } catch {
      for (const id of this.#calls.keys()) this.fail(id, this.#link.unreachable('The call may still run.'));
    }
    this.#sweeping = false;
  }
}
