interface Timer {
  id: number;
  due: number;
  /** Breaks ties in the order of arming. */
  order: number;
  every: number | undefined;
  run: (() => void) | undefined;
}

const wallClock = Date.now;

function before(a: Timer, b: Timer): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}

/**
 * An isolate's timers. They wait in its own heap, so a flood of them counts against its own memory, and
 * the runner keeps a single timer for the earliest.
 */
export class Timers {
  /** The wall clock minus the runner's monotonic one, so that setting the clock moves no timer. */
  skew = 0;
  readonly #wake: (delayMs: number) => void;
  readonly #active = new Map<number, Timer>();
  #heap: Timer[] = [];
  #wakeAt = Infinity;
  #counter = 0;
  /** Between `hold` and `resume`: when the last code that set a timer ended. */
  #held: { since?: number } | undefined;

  constructor(wake: (delayMs: number) => void) {
    this.#wake = wake;
  }

  now(): number {
    return wallClock() - this.skew;
  }

  set(handler: unknown, delay: unknown, args: unknown[], repeat: boolean): number {
    if (typeof handler !== 'function') throw new TypeError('A timer needs a function.');
    const ms = Math.max(Number(delay) | 0, repeat ? 1 : 0);
    const id = ++this.#counter;
    const timer: Timer = {
      id,
      due: this.now() + ms,
      order: id,
      every: repeat ? ms : undefined,
      run: () => handler(...args),
    };
    this.#active.set(id, timer);
    this.#push(timer);
    this.#arm();
    return id;
  }

  clear(id: unknown): void {
    const timer = this.#active.get(Number(id));
    if (!timer) return;
    timer.run = undefined;
    this.#active.delete(timer.id);
    // Cleared timers leave the heap when they come due, or here once they are most of it.
    if (this.#heap.length > 64 + 2 * this.#active.size) {
      this.#heap = this.#heap.filter(({ run }) => run).sort((a, b) => (before(a, b) ? -1 : 1));
    }
  }

  /** Timers that are set from now on do not run, and their time stops once the code that sets them has ended. */
  hold(): void {
    this.#held = {};
  }

  resume(): void {
    const now = this.now();
    const heldMs = now - (this.#held?.since ?? now);
    this.#held = undefined;
    for (const timer of this.#heap) timer.due += heldMs;
    this.#arm();
  }

  /** Runs one due timer. Each has a task of its own, so that microtasks run between two. */
  tick(): void {
    this.#wakeAt = Infinity;
    while (this.#heap[0] && !this.#heap[0].run) this.#pop();
    const timer = this.#heap[0] && this.#heap[0].due <= this.now() ? this.#pop() : undefined;
    const run = timer?.run;
    if (timer?.every !== undefined)
      this.#push(Object.assign(timer, { due: this.now() + timer.every, order: ++this.#counter }));
    else if (timer) this.#active.delete(timer.id);
    this.#arm();
    run?.();
  }

  #arm(): void {
    if (this.#held) return void this.#noteEnd(this.#held);
    const due = this.#heap[0]?.due ?? Infinity;
    if (due >= this.#wakeAt) return;
    this.#wakeAt = due;
    this.#wake(Math.max(0, due - this.now()));
  }

  async #noteEnd(held: { since?: number }): Promise<void> {
    await undefined;
    held.since = this.now();
  }

  #push(timer: Timer): void {
    const heap = this.#heap;
    let index = heap.length;
    for (
      let parent = (index - 1) >> 1;
      index > 0 && before(timer, heap[parent] as Timer);
      parent = (index - 1) >> 1
    ) {
      heap[index] = heap[parent] as Timer;
      index = parent;
    }
    heap[index] = timer;
  }

  #pop(): Timer {
    const heap = this.#heap;
    const top = heap[0] as Timer;
    const last = heap.pop() as Timer;
    if (heap.length === 0) return top;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && before(heap[child + 1] as Timer, heap[child] as Timer)) child++;
      if (!before(heap[child] as Timer, last)) break;
      heap[index] = heap[child] as Timer;
      index = child;
    }
    heap[index] = last;
    return top;
  }
}
