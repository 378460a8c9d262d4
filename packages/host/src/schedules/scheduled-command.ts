import { messageOf, quote, type ScheduleContribution } from '@alcove/protocol';
import { afterRealTime, within } from '../calls/cancellation.ts';
import { nextTime } from '../catalog/manifest/cron.ts';
import type { Logs, PluginLog } from '../diagnostics/logs.ts';
import { Pacer } from '../pacer.ts';
import type { StorageQueue } from '../storage/queue.ts';
import { type Progress, ProgressRecord } from './record.ts';

/** A host that has not renewed its hold on a command for this long counts as dead. */
const HOLD_MS = 15_000;
const RENEW_MS = 5000;
/** How often a command that is due is looked at while another host runs it. */
const POLL_MS = 1000;
/** A timer does not count the time that a machine sleeps, so the clock is read at least this often. */
const LONGEST_WAIT_MS = 60_000;

/** Every tenant's hourly command is due in the same millisecond. */
const pacer = new Pacer(4);

export interface ScheduledCommandOptions {
  command: string;
  /** The command's entries in the manifest. */
  schedules: ScheduleContribution[];
  leastMs: number;
  log: PluginLog;
  logs: Pick<Logs, 'describe'>;
  records: StorageQueue;
  /** Whether the host still takes new calls. */
  isOpen(): boolean;
  /** `onOverdue` is as in a `Call`. */
  run(onOverdue: () => () => void): Promise<unknown>;
  /** Sees each piece of work that a shutdown waits for. */
  track(work: Promise<unknown>): void;
  onChange(): void;
}

/**
 * Runs one command at its times, in one host. Hosts that share storage each have one of these. The one that first writes a
 * due time into the record runs it, and holds the record until the command's handler has ended.
 */
export class ScheduledCommand {
  readonly #options: ScheduledCommandOptions;
  readonly #record: ProgressRecord;
  #progress: Progress = { since: Date.now() };
  /** Resolves when the look that is under way has ended, or has only an overdue handler left to wait for. */
  #looking: Promise<void> | undefined;
  #clearTimer: (() => void) | undefined;
  #failures = 0;
  #stopped = false;

  constructor(options: ScheduledCommandOptions) {
    this.#options = options;
    this.#record = new ProgressRecord(options.records, options.command);
  }

  /** Each expression with its next time, as far as this host knows. */
  get times(): { cron: string; next: number }[] {
    const { schedules, leastMs } = this.#options;
    const { since, ran = -Infinity } = this.#progress;
    return schedules.map((schedule) => ({
      cron: schedule.cron,
      next: nextTime(schedule, Math.max(since, ran + leastMs - 1)),
    }));
  }

  /** Reads the record, runs the command if it is due, and sets the timer. It never rejects. */
  look(): Promise<void> {
    if (this.#looking) return this.#looking;
    this.#clearTimer?.();
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#looking = promise;
    const looked = this.#runIfDue(resolve).then(
      () => this.#onLooked(),
      (error) => this.#onFailure(error),
    );
    this.#options.track(looked);
    looked.then(resolve);
    return promise;
  }

  /** No further run begins. Resolves when the one that is under way has had its answer. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#clearTimer?.();
    await this.#looking;
  }

  get #due(): number {
    return Math.min(...this.times.map(({ next }) => next));
  }

  get #mayRun(): boolean {
    return !this.#stopped && this.#options.isOpen();
  }

  async #runIfDue(onOverdue: () => void): Promise<void> {
    await pacer.turn();
    while (this.#mayRun) {
      const stored = await this.#record.read();
      // The record is new, or the application has erased it.
      if (!stored && !(await this.#record.replace(this.#progress))) continue;
      const before = stored ?? this.#progress;
      this.#progress = before;
      const [now, due] = [Date.now(), this.#due];
      if (due > now || (before.heldUntil ?? 0) > now || !this.#mayRun) return;
      // A run that is long overdue stands for all the times that were missed.
      const ran = now - due < this.#options.leastMs ? due : now;
      if (!(await this.#record.replace({ since: now, ran, heldUntil: now + HOLD_MS }))) continue;
      if (this.#mayRun) return this.#run({ since: now, ran }, onOverdue);
      await this.#record.replace(before);
    }
  }

  async #run(claimed: Progress, onOverdue: () => void): Promise<void> {
    this.#progress = claimed;
    this.#options.onChange();
    const ended = this.#call(onOverdue);
    // If storage is away for a moment, the next renewal is still in time.
    while (!(await within(RENEW_MS, ended, afterRealTime)))
      await this.#write({ ...claimed, heldUntil: Date.now() + HOLD_MS }).catch(() => {});
    // The times that came while it ran are left out.
    this.#progress = { ...claimed, since: Date.now() };
    await this.#write(this.#progress);
  }

  /** Resolves when the handler has ended. It may go on after its call has timed out. */
  async #call(onOverdue: () => void): Promise<void> {
    const { command, log, logs, run } = this.#options;
    let overdue: PromiseWithResolvers<void> | undefined;
    try {
      await run(() => {
        overdue = Promise.withResolvers();
        return overdue.resolve;
      });
    } catch (error) {
      const more = overdue ? ' It is not run again until its handler has ended.' : '';
      log.write('error', `Its scheduled command ${quote(command)} failed: ${logs.describe(error)}${more}`);
    }
    if (overdue) onOverdue();
    await overdue?.promise;
  }

  /** Writes the record of this host's run, unless another host has counted it as dead and begun a run of its own. */
  async #write(progress: Progress): Promise<void> {
    while (!(await this.#record.replace(progress))) {
      const stored = await this.#record.read();
      if (stored?.ran !== undefined && stored.ran !== progress.ran)
        throw new Error('Another host has taken it over.');
    }
  }

  #onLooked(): void {
    this.#failures = 0;
    const [now, due] = [Date.now(), this.#due];
    this.#waitUntil(due > now ? due : now + POLL_MS);
  }

  /** Without its record a command could run twice, so it does not run. */
  #onFailure(error: unknown): void {
    const { command, log } = this.#options;
    if (this.#failures++ === 0 && this.#mayRun)
      log.write('warn', `The schedule of ${quote(command)} is waiting for storage: ${messageOf(error)}`);
    this.#waitUntil(Date.now() + Math.min(POLL_MS * 2 ** (this.#failures - 1), LONGEST_WAIT_MS));
  }

  #waitUntil(time: number): void {
    const wait = (): void => {
      if (!this.#mayRun) return;
      this.#clearTimer = afterRealTime(Math.min(time - Date.now(), LONGEST_WAIT_MS), () =>
        Date.now() < time ? wait() : this.look(),
      );
    };
    this.#looking = undefined;
    this.#options.onChange();
    wait();
  }
}
