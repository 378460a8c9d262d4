import { deadlineNow } from '@alcove/protocol';
import { Numbered } from './numbered.ts';

/** `abandoned` means that the caller has stopped waiting, and the peer may still be working on the call. */
export type CallOutcome = 'result' | 'error' | 'abandoned';

/** What the owner of a connection attaches to a call that it makes, to follow it. */
export interface CallTracker {
  /** Names the call in a message, such as `the command "words.count"`. */
  readonly label: string;
  /** Sent with the call. See `Message`. */
  readonly tag?: string | undefined;
  /** Whether `callMs` does not apply. */
  readonly untimed?: boolean;
  /** `id` is the call's number on this connection. */
  onStart?(id: number): void;
  /** Told of each function and stream in the call's arguments. */
  onPass?(reference: object): void;
  onEnd?(outcome: CallOutcome, error?: unknown): void;
}

interface PendingCall {
  tracker: CallTracker | undefined;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** 0 for none. */
  deadline: number;
  retained?: object;
}

/**
 * The timer is not cleared after each call, which would slow calls down. It runs out this soon instead, because
 * Angular's zone is not stable while a timer is pending.
 */
const LONGEST_WAIT_MS = 500;

/** Calls that wait for their reply. All have the same time to live, so one timer serves them all. */
export class PendingCalls {
  /** Told when the last call has ended. */
  onEmpty: (() => void) | undefined;
  readonly #calls = new Numbered<PendingCall>();
  readonly #callMs: number;
  readonly #timeout: (label: string) => Error;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;
  #held = false;

  constructor(callMs: number, timeout: (label: string) => Error) {
    this.#callMs = callMs;
    this.#timeout = timeout;
  }

  get size(): number {
    return this.#calls.size;
  }

  /** The id of the newest call, which is also how many were ever made. */
  get lastId(): number {
    return this.#calls.last;
  }

  has(id: number): boolean {
    return this.#calls.get(id) !== undefined;
  }

  trackerOf(id: number): CallTracker | undefined {
    return this.#calls.get(id)?.tracker;
  }

  /** Oldest first. */
  *trackers(): Generator<CallTracker> {
    for (const [, { tracker }] of this.#calls) if (tracker) yield tracker;
  }

  add(resolve: PendingCall['resolve'], reject: PendingCall['reject'], tracker?: CallTracker): number {
    const timed = this.#callMs !== Infinity && !this.#closed && !tracker?.untimed;
    const deadline = !timed ? 0 : this.#held ? Infinity : deadlineNow() + this.#callMs;
    const id = this.#calls.add({ resolve, reject, tracker, deadline });
    if (timed && !this.#held) this.#timer ??= this.#wake(this.#callMs);
    return id;
  }

  /** The id for a call that does not wait here. */
  takeId(): number {
    const id = this.#calls.add({ resolve() {}, reject() {}, tracker: undefined, deadline: 0 });
    this.#calls.take(id);
    return id;
  }

  /** No call's time runs until `startClocks`. This must come before any call that is timed. */
  holdClocks(): void {
    this.#held = true;
  }

  startClocks(): void {
    this.#held = false;
    if (this.#closed || this.#callMs === Infinity) return;
    for (const [, call] of this.#calls) if (call.deadline > 0) call.deadline = deadlineNow() + this.#callMs;
    this.#timer ??= this.#wake(this.#callMs);
  }

  /** Keeps `value` alive until the call has ended. */
  retain(id: number, value: object): void {
    const call = this.#calls.get(id);
    if (call) call.retained = value;
  }

  resolve(id: number, value: unknown): void {
    const call = this.#calls.take(id);
    call?.resolve(value);
    call?.tracker?.onEnd?.('result');
    if (this.#calls.size === 0) this.onEmpty?.();
  }

  reject(id: number, error: unknown, outcome: CallOutcome = 'error'): void {
    const call = this.#calls.take(id);
    call?.reject(error);
    call?.tracker?.onEnd?.(outcome, error);
    if (this.#calls.size === 0) this.onEmpty?.();
  }

  close(reason: Error): void {
    clearTimeout(this.#timer);
    this.#closed = true;
    for (const [id] of this.#calls) this.reject(id, reason);
  }

  #wake(ms: number): ReturnType<typeof setTimeout> {
    return setTimeout(() => this.#expire(), Math.min(ms, LONGEST_WAIT_MS));
  }

  #expire(): void {
    const now = deadlineNow();
    for (const [id, { deadline, tracker }] of this.#calls) {
      if (deadline === 0) continue;
      if (deadline > now) {
        this.#timer = this.#wake(deadline - now);
        return;
      }
      this.reject(id, this.#timeout(tracker?.label ?? 'a call'), 'abandoned');
    }
    this.#timer = undefined;
  }
}
