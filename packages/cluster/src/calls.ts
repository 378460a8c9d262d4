import { randomBytes } from 'node:crypto';
import { AlcoveError, quote } from '@alcove/protocol';
import type { EventReader, QueueEvent } from './events.ts';
import type { JobStore, NewJob } from './job-store.ts';
import type { JobData } from './jobs.ts';
import { Outbox } from './outbox.ts';
import type { Turns } from './turns.ts';

interface Call extends NewJob, PromiseWithResolvers<string> {
  /** `sending` lasts until Redis has answered or the connection has broken. */
  stage: 'unsent' | 'sending' | 'sent';
  ended: boolean;
  /** Whether it has ever left this process. */
  mayRun: boolean;
  /** Whether another caller has used its key, and may need its event too. */
  shared: boolean;
  /** The sweep in which it was last sent or found. */
  seen: number;
}

const SWEEP_MS = 1000;
const SWEPT_AT_ONCE = 500;
/** While calls are under way, jobs with small outcomes are removed this many at a time, or by the next sweep. */
const REMOVED_AT_ONCE = 100;

/**
 * An event holds a copy of the outcome. Removing events costs a tenth of Redis's work, so small ones are left to the
 * limit on their number. Redis frees events in blocks, so the events after a large one are removed with it.
 */
const LARGE_OUTCOME = 256;
const NEARBY_EVENTS = 1000;

/**
 * The calls that one caller waits for. Outcomes come from the queue's events. A sweep, once a second, looks up the
 * jobs of calls that are slow to end, so that none waits for ever on an event, a lost job or a Redis that is gone.
 */
export class Calls {
  readonly #calls = new Map<string, Call>();
  /** The calls that are `sending`. One that ends meanwhile stays here. */
  readonly #sending = new Set<string>();
  /** The jobs that have been delivered, and are yet to be removed. */
  readonly #delivered: string[] = [];
  readonly #outbox = new Outbox<Call>((batch) => this.#send(batch));
  readonly #store: JobStore;
  readonly #turns: Turns;
  readonly #events: EventReader;
  readonly #timer = setInterval(() => this.#sweep(), SWEEP_MS);
  /** What the ids of this caller's jobs without a key start with. Redis writes an id a dozen times, so it is short. */
  readonly #prefix = `${randomBytes(9).toString('base64url')}.`;
  #jobs = 0;
  /** How many more events count as near the last large outcome. */
  #nearLargeOutcome = 0;
  #sweeps = 0;
  #sweeping = false;

  constructor(store: JobStore, turns: Turns, events: EventReader) {
    this.#store = store;
    this.#turns = turns;
    this.#events = events;
    events.listen((batch) => this.#hear(batch));
  }

  /** Resolves to the job's result as JSON. Calls with the same id share one job. */
  add(data: JobData, id = this.#prefix + (this.#jobs++).toString(36)): Promise<string> {
    const known = this.#calls.get(id);
    if (known) return known.promise;
    const { promise, resolve, reject } = Promise.withResolvers<string>();
    const call: Call = {
      promise,
      resolve,
      reject,
      id,
      data,
      stage: 'unsent',
      ended: false,
      mayRun: false,
      shared: false,
      seen: 0,
    };
    this.#calls.set(id, call);
    this.#outbox.add(call);
    return promise;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#events.close();
    this.#removeDelivered();
    await this.#store.settled();
  }

  /** The call, if it has not ended yet. Whoever gets it must settle it. */
  #take(call: Call | undefined): Call | undefined {
    if (!call || call.ended) return undefined;
    call.ended = true;
    this.#calls.delete(call.id);
    this.#outbox.delete(call);
    return call;
  }

  /** A job with a key stays for `keyMs`. One that is being sent stays until then, so that a repeat adds nothing. */
  #noteDelivered(id: string): void {
    if (id.startsWith(this.#prefix) && !this.#sending.has(id)) this.#delivered.push(id);
  }

  #removeDelivered(eventIds: string[] = []): void {
    this.#store.remove(this.#delivered.splice(0), eventIds);
  }

  #failAll(error: AlcoveError): void {
    for (const call of this.#calls.values()) {
      const message = call.mayRun ? `${error.message} The call may still run.` : error.message;
      this.#take(call)?.reject(new AlcoveError(error.code, message));
    }
  }

  #hear(events: QueueEvent[]): void {
    const eventIds: string[] = [];
    for (const { id, name, jobId = '', detail } of events) {
      const call = this.#calls.get(jobId);
      if (call && name === 'duplicated') {
        // The job was there already, and may have completed long ago. If this fails, the sweep asks again.
        call.shared = true;
        this.#store.stateOf(jobId).then(
          ({ result }) => this.#complete(call, result),
          () => {},
        );
      }
      if (detail.length > LARGE_OUTCOME) this.#nearLargeOutcome = NEARBY_EVENTS;
      const isOwn = call ? !call.shared : name === 'drained' || jobId.startsWith(this.#prefix);
      if (this.#nearLargeOutcome-- > 0 && isOwn) eventIds.push(id);
      if (name === 'completed') {
        this.#take(call)?.resolve(detail);
        this.#noteDelivered(jobId);
      } else if (name === 'failed') {
        this.#take(call)?.reject(
          new AlcoveError('PLUGIN_CRASHED', `The worker could not finish the call: ${detail}`),
        );
      }
    }
    if (eventIds.length > 0 || this.#calls.size === 0 || this.#delivered.length >= REMOVED_AT_ONCE)
      this.#removeDelivered(eventIds);
  }

  #complete(call: Call, result: string | null): void {
    if (result === null) return;
    this.#take(call)?.resolve(result);
    this.#noteDelivered(call.id);
  }

  async #send(batch: Call[]): Promise<void> {
    for (const call of batch) {
      call.mayRun = true;
      call.stage = 'sending';
      this.#sending.add(call.id);
    }
    try {
      await this.#store.add(batch, (call, error) => this.#take(call)?.reject(error));
      // If this fails, the sweep does it.
      this.#turns.assignSoon(batch);
    } catch (error) {
      this.#failAll(error as AlcoveError);
    }
    this.#sending.clear();
    for (const call of batch) {
      call.stage = 'sent';
      call.seen = this.#sweeps;
      if (call.ended) this.#noteDelivered(call.id);
    }
    if (this.#calls.size === 0) this.#removeDelivered();
  }

  #handleLoss(call: Call): void {
    if (call.ended) return;
    const { command, attempts } = call.data;
    if (attempts > 1) {
      call.data = { ...call.data, attempts: attempts - 1 };
      call.stage = 'unsent';
      this.#outbox.add(call);
    } else {
      const message = `Redis no longer has the call to ${quote(command)} or its outcome. It may have run.`;
      this.#take(call)?.reject(new AlcoveError('PLUGIN_CRASHED', message));
    }
  }

  async #sweep(): Promise<void> {
    this.#removeDelivered();
    if (this.#sweeping) return;
    this.#sweeps++;
    const due = [...this.#calls.values()]
      .filter(({ stage, seen }) => stage === 'sent' && this.#sweeps - seen >= 2)
      .sort((a, b) => a.seen - b.seen)
      .slice(0, SWEPT_AT_ONCE);
    if (due.length === 0) return;
    this.#sweeping = true;
    try {
      // This comes first because it fails on a replica, which may not have every job.
      await this.#turns.assign(due);
      const states = await Promise.all(
        due.map(async (call) => ({ call, ...(await this.#store.stateOf(call.id)) })),
      );
      // A job that has failed or is past `keyMs` is gone too, but has left an event.
      await this.#events.catchUp();
      for (const { call, exists, result } of states) {
        call.seen = this.#sweeps;
        if (!exists) this.#handleLoss(call);
        else if (!call.ended) this.#complete(call, result);
      }
    } catch (error) {
      this.#failAll(error as AlcoveError);
    }
    this.#sweeping = false;
  }
}
