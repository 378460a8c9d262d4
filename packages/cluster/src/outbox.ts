import { nextTask } from '@alcove/rpc';
import type { NewJob } from './job-store.ts';

/** A batch waits for the one before it, so it must be large enough for a Redis that is far away. */
const BATCH_JOBS = 250;
const BATCH_CHARACTERS = 1_000_000;

/** Sends jobs in batches, one batch at a time, so that a long backlog does not look like a Redis that is slow. */
export class Outbox<Job extends NewJob> {
  readonly #jobs = new Set<Job>();
  readonly #send: (batch: Job[]) => Promise<void>;
  #sending = false;

  /** `send` must not reject. */
  constructor(send: (batch: Job[]) => Promise<void>) {
    this.#send = send;
  }

  add(job: Job): void {
    this.#jobs.add(job);
    if (!this.#sending) this.#drain();
  }

  /** Takes a job back, if it has not been sent yet. */
  delete(job: Job): void {
    this.#jobs.delete(job);
  }

  async #drain(): Promise<void> {
    this.#sending = true;
    await nextTask();
    while (this.#jobs.size > 0) await this.#send(this.#takeBatch());
    this.#sending = false;
  }

  #takeBatch(): Job[] {
    const batch: Job[] = [];
    let characters = 0;
    for (const job of this.#jobs) {
      this.#jobs.delete(job);
      characters += job.data.args.length;
      if (batch.push(job) === BATCH_JOBS || characters >= BATCH_CHARACTERS) break;
    }
    return batch;
  }
}
