// V8's profiler samples only the thread on which it was started. isolated-vm may move an isolate to another thread whenever
// it has had no task, and most samples are then wrong. Its own `startCpuProfiler` follows the moves, but leaks a profiler for each
// task. So during a profile an isolate always has a task: a short wait, which asks for the next one before it ends.
import type { Isolate, Reference } from 'isolated-vm';
import { ivm } from './ivm.ts';

/** Any other task is late by this much at most. */
const WAIT_MS = 0.2;

/** Its text runs in a context that the plugin cannot reach. Viewers know the name `(idle)`. */
function waiter(askForNext: () => void, ms: number): () => void {
  const neverSet = new Int32Array(new SharedArrayBuffer(4));
  return {
    '(idle)'(): void {
      askForNext();
      Atomics.wait(neverSet, 0, 0, ms);
    },
  }['(idle)'];
}

/** Keeps an isolate on one thread while `hold` is in force. */
export class OneThread {
  readonly ready: Promise<void>;
  #wait: Reference | undefined;
  #held = false;
  #waiting = false;

  constructor(isolate: Isolate) {
    this.ready = this.#prepare(isolate);
  }

  hold(held: boolean): void {
    this.#held = held;
    if (!this.#waiting) this.#next();
  }

  async #prepare(isolate: Isolate): Promise<void> {
    const context = await isolate.createContext();
    const next = new ivm.Callback(() => this.#next());
    const options = { filename: 'alcove:idle', result: { reference: true } } as const;
    this.#wait = await context.evalClosure(`return (${waiter})($0, $1)`, [next, WAIT_MS], options);
  }

  #next(): void {
    this.#waiting = this.#held;
    if (this.#held) this.#wait?.applyIgnored();
  }
}
