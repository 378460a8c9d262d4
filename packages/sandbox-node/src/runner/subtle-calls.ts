import { availableParallelism } from 'node:os';
import type { SubtleMessage } from '../subtle-wire.ts';
import { Activity } from './activity.ts';
import { CpuAccount, cpuMeter } from './cpu-meter.ts';
import { performSubtle } from './subtle.ts';
import { Turns, type TurnTaker } from './turns.ts';

/** With libuv's four threads, four long calls would hold up all others. */
const THREADS = 32;
process.env.UV_THREADPOOL_SIZE = String(THREADS);

/** No more begin than there are threads, so a call that has begun is not waiting for one. */
const turns = new Turns(availableParallelism(), THREADS);

/** One isolate's `crypto.subtle` calls, of which it has one under way at most. */
export class SubtleCalls implements TurnTaker {
  readonly account: CpuAccount;
  readonly activity: Activity;
  readonly #maxBytes: number;
  #call: { message: SubtleMessage; onAnswer(answer: SubtleMessage): void } | undefined;
  /** When the call that is under way began, and how long the earlier ones took. */
  #since: number | undefined;
  #earlierMs = 0;
  #closed = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
    this.account = new CpuAccount(() => this.#earlierMs + this.#runningMs);
    this.activity = new Activity(this.account);
  }

  get costMs(): number {
    return this.account.costMs;
  }

  get underWay(): boolean {
    return this.#call !== undefined;
  }

  get #runningMs(): number {
    return this.#since === undefined ? 0 : performance.now() - this.#since;
  }

  perform(message: SubtleMessage, onAnswer: (answer: SubtleMessage) => void): void {
    this.#call = { message, onAnswer };
    turns.request(this);
  }

  async begin(): Promise<void> {
    const call = this.#call;
    if (!call) return;
    cpuMeter.accounts.add(this.account);
    this.account.noteTask();
    this.activity.begin();
    this.#since = performance.now();
    const answer = await performSubtle(call.message, this.#maxBytes);
    this.#earlierMs += this.#runningMs;
    this.#since = this.#call = undefined;
    this.activity.end();
    if (this.#closed) return this.close();
    turns.end(this);
    call.onAnswer(answer);
  }

  /** A call that has begun cannot be stopped. It keeps its account until it ends, so that no other is charged for it. */
  close(): void {
    this.#closed = true;
    if (this.#since !== undefined) return;
    turns.end(this);
    this.rest();
  }

  /** The meter need not read it until its next call. */
  rest(): void {
    cpuMeter.accounts.delete(this.account);
  }
}
