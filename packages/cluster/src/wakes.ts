import { createHash } from 'node:crypto';
import { TENANCY } from '@alcove/host/tenants/tenancy';
import type { ChildHost } from '@alcove/platform-node';
import { messageOf, quote } from '@alcove/protocol';
import type { Job, Queue, RepeatOptions } from 'bullmq';
import type { RedisLink } from './link.ts';
import { queueName } from './names.ts';
import type { RedisOptions } from './options.ts';
import { loadBullMq } from './peer.ts';
import { type StartedWorker, startWorker, type WorkerSettings } from './start-worker.ts';

const WAKE_FORMAT = 1;

/** The data of a tenant's scheduler in BullMQ. `command` is the one that is due first, at `due`. */
interface Wake {
  format: number;
  tenant: string;
  plugin: string;
  command: string;
  due: number;
}

export type UseTenant = (
  id: string,
  command: string,
  work: (host: ChildHost) => Promise<void>,
) => Promise<void>;

interface WakeWorker extends StartedWorker {
  queue: Queue<Wake>;
}

const QUEUE = 'schedules';
const LOOK_MS = 5000;
/** A time that has passed gets its wake after this. The tenant has usually run it by then, and moved the date. */
const OVERDUE_MS = 1000;
const FIRST_RETRY_MS = 30_000;
const LONGEST_RETRY_MS = 3_600_000;
/** A plugin that a tenant lacks may be gone for good, or the application's `grant` may have failed for the moment. */
const MISSING_MS = 24 * 3_600_000;
/** A tenant that cannot be started for this long has probably been deleted. Its next call brings its scheduler back. */
const GIVE_UP_MS = 7 * 24 * 3_600_000;

/** Only a tenant's host knows its next time. It is given as the scheduler's `startDate`, and the pattern is never read. */
function firstTry(now: number, { startDate }: RepeatOptions): number {
  return Number(startDate) > now ? Number(startDate) : now + OVERDUE_MS;
}

/** A worker that takes a wake adds this one. It stays unless the tenant's host moves the date. */
function nextTry(now: number, { startDate }: RepeatOptions): number {
  return now + Math.min(Math.max(now - Number(startDate), FIRST_RETRY_MS), LONGEST_RETRY_MS);
}

/** An id with colons could pass for a key of BullMQ 5. */
const schedulerOf = (tenant: string): string =>
  createHash('sha256').update(tenant, 'utf16le').digest('base64url');

function wakeFor(tenant: string, host: ChildHost): Wake | undefined {
  const [first] = host.schedules.list().sort((a, b) => a.next - b.next);
  if (!first || first.next === Infinity) return undefined;
  return { format: WAKE_FORMAT, tenant, plugin: first.plugin, command: first.command, due: first.next };
}

/**
 * Wakes a tenant when one of its scheduled commands is due. Each tenant with a schedule has a scheduler in a queue beside
 * that of the calls. A wake only makes the tenant warm: its host decides from storage what is to run.
 */
export class Wakes {
  readonly #options: RedisOptions;
  readonly #settings: WorkerSettings;
  readonly #use: UseTenant;
  /** Wakes, and changes to schedulers. */
  readonly #running = new Set<Promise<unknown>>();
  /** For each tenant, the last change to its scheduler that has not ended. */
  readonly #changes = new Map<string, Promise<void>>();
  #worker: Promise<WakeWorker> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(options: RedisOptions, settings: WorkerSettings, use: UseTenant) {
    this.#options = options;
    this.#settings = settings;
    this.#use = use;
  }

  /** Starts the queue's worker once any tenant has a scheduler. Until then, `link` is the only connection that it uses. */
  async watch(link: RedisLink): Promise<void> {
    const queue = await this.#queueOn(link);
    const look = async (): Promise<void> => {
      try {
        if ((await link.inTime(queue.getJobSchedulersCount())) > 0 && !this.#closed)
          return void (await this.#start());
      } catch {
        // The worker of the calls reports what is wrong with Redis.
      }
      if (!this.#closed) this.#timer = setTimeout(look, LOOK_MS);
    };
    await look();
  }

  /** Keeps a warm tenant's scheduler at its next time. Returns a function to call before the tenant is shut down. */
  follow(tenant: string, host: ChildHost): () => Promise<void> {
    const scheduler = host[TENANCY]().scope.schedules;
    let sent: number | undefined;
    const send = async (): Promise<void> => {
      const wake = wakeFor(tenant, host);
      if (!wake || wake.due === sent) return;
      sent = wake.due;
      if (!(await this.#set(tenant, wake))) sent = undefined;
    };
    const unsubscribe = scheduler.subscribe(send);
    return async () => {
      await scheduler.finish();
      unsubscribe();
      await send();
    };
  }

  async close(): Promise<void> {
    // A tenant that the last calls have started may still be asking for the worker.
    await Promise.all(this.#changes.values());
    this.#closed = true;
    clearTimeout(this.#timer);
    const worker = await this.#worker?.catch(() => undefined);
    await worker?.stop(this.#running);
    this.#worker = undefined;
  }

  /** The keys lie under those of the calls, so they have the same hash tag, and the same ACL rule covers them. */
  get #prefix(): string {
    return `bull:${queueName(this.#options)}`;
  }

  async #queueOn({ client }: RedisLink): Promise<Queue<Wake>> {
    const { Queue } = await loadBullMq();
    return new Queue<Wake>(QUEUE, {
      connection: client,
      prefix: this.#prefix,
      settings: { repeatStrategy: firstTry },
      skipMetasUpdate: true,
      skipVersionCheck: true,
    }).on('error', () => {});
  }

  #start(): Promise<WakeWorker> {
    const queue = { name: QUEUE, prefix: this.#prefix, settings: { repeatStrategy: nextTry } };
    // It logs nothing about Redis, because the worker of the calls does.
    const settings = { ...this.#settings, logger: {}, queue };
    this.#worker ??= startWorker(this.#options, settings, ({ data }: Job<Wake>) =>
      this.#track(this.#wake(data)),
    ).then(
      async (worker) => ({ ...worker, queue: await this.#queueOn(worker.link) }),
      (error) => {
        this.#worker = undefined;
        throw error;
      },
    );
    return this.#worker;
  }

  async #wake({ format, tenant, plugin, command, due }: Wake): Promise<void> {
    // A later worker takes the next try.
    if (format !== WAKE_FORMAT) return;
    try {
      await this.#use(tenant, command, async (host) => {
        await host[TENANCY]().scope.schedules.runDue();
        const wake = wakeFor(tenant, host);
        const failed = host.plugins
          .list({ status: 'failed' })
          .find(({ manifest }) => manifest.contributes.schedules);
        if (!wake && failed) throw failed.error;
        if (!wake && !host.plugins.get(plugin) && Date.now() - due < MISSING_MS) return;
        // If the command could not run, as when storage is away, the scheduler's own next try stays.
        if (wake?.due !== due) await this.#set(tenant, wake);
      });
    } catch (error) {
      const givesUp = Date.now() - due > GIVE_UP_MS;
      const next = givesUp ? 'After a week of this, it is not woken any more.' : 'It is tried again later.';
      this.#warn(
        `The tenant ${quote(tenant)} could not be woken for ${quote(command)}. ${next} ${messageOf(error)}`,
      );
      if (givesUp) await this.#set(tenant, undefined);
    }
  }

  /** Moves or removes a tenant's scheduler, and resolves to whether Redis has done that. */
  async #set(tenant: string, wake: Wake | undefined): Promise<boolean> {
    if (this.#closed && !this.#worker) return false;
    const id = schedulerOf(tenant);
    let done = false;
    const change = async (): Promise<void> => {
      const { queue, link } = await this.#start();
      await link.ask<unknown>(() =>
        wake
          ? queue.upsertJobScheduler(
              id,
              { pattern: '* * * * *', startDate: wake.due },
              { name: 'wake', data: wake },
            )
          : queue.removeJobScheduler(id),
      );
      done = true;
    };
    const changed = (this.#changes.get(tenant) ?? Promise.resolve())
      .then(change)
      .catch((error) =>
        this.#warn(`The next wake of the tenant ${quote(tenant)} was not stored. ${messageOf(error)}`),
      );
    this.#changes.set(tenant, changed);
    await this.#track(changed);
    if (this.#changes.get(tenant) === changed) this.#changes.delete(tenant);
    return done;
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#running.add(work);
    return work.finally(() => this.#running.delete(work));
  }

  #warn(line: string): void {
    const { logger } = this.#settings;
    (logger.warn ?? logger.log)?.call(logger, `[alcove] ${line}`);
  }
}
