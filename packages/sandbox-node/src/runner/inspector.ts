import type { InspectorSession, Isolate } from 'isolated-vm';
import { OneThread } from './one-thread.ts';

const NUDGE_MS = 10;

/** The runner's end of an isolate's inspector. It passes messages on, and knows when the isolate is paused. */
export class Inspector {
  readonly #isolate: Isolate;
  readonly #session: InspectorSession;
  readonly #thread: OneThread;
  #paused = false;
  #wasPaused = false;
  /** The runner's own messages have ids below 0, each lower than the last. */
  #lastNudge = 0;
  /** The id of the first of those that follows the host's last message. */
  #awaitedNudge = 0;
  #nudging: ReturnType<typeof setInterval> | undefined;

  constructor(isolate: Isolate) {
    this.#isolate = isolate;
    this.#session = isolate.createInspectorSession();
    this.#thread = new OneThread(isolate);
  }

  get ready(): Promise<void> {
    return this.#thread.ready;
  }

  listen(onMessage: (text: string) => void): void {
    this.#session.onResponse = (id, text) => {
      if (id >= 0) onMessage(text);
      else if (id <= this.#awaitedNudge) this.#stopNudging();
    };
    this.#session.onNotification = (text) => {
      const event = /^\{"method":"Debugger\.(paused|resumed)"/.exec(text)?.[1];
      if (event) this.#paused = event === 'paused';
      this.#wasPaused ||= this.#paused;
      onMessage(text);
    };
  }

  /**
   * A paused isolate misses a message that comes while it is handling another, and finds it when the next one comes. So
   * harmless messages follow until one of them has been answered.
   */
  send(text: string): void {
    if (this.#isolate.isDisposed) return;
    const { method } = JSON.parse(text);
    if (/^Profiler\.(start|stop|disable)$/.test(method)) this.#thread.hold(method === 'Profiler.start');
    this.#session.dispatchProtocolMessage(text);
    this.#awaitedNudge = this.#lastNudge - 1;
    this.#nudging ??= setInterval(() => this.#nudge(), NUDGE_MS);
  }

  /** Whether the isolate is paused, or has been since the last call. */
  takePause(): boolean {
    const wasPaused = this.#wasPaused;
    this.#wasPaused = this.#paused;
    return wasPaused;
  }

  #nudge(): void {
    if (this.#isolate.isDisposed) return this.#stopNudging();
    this.#session.dispatchProtocolMessage(
      JSON.stringify({ id: --this.#lastNudge, method: 'Runtime.getIsolateId' }),
    );
  }

  #stopNudging(): void {
    clearInterval(this.#nudging);
    this.#nudging = undefined;
  }
}
