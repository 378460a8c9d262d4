import { nodeError } from '../errors.ts';

type Task = (...args: unknown[]) => void;
type Start = (task: () => void, delayMs?: number) => number;
type Clear = (id: unknown) => void;

// Taken now, because `"packages": "node"` puts the functions of this file in their place.
const base = { setTimeout, setInterval, setImmediate, clearTimeout, clearImmediate } as unknown as Record<
  `set${'Timeout' | 'Interval' | 'Immediate'}`,
  Start
> &
  Record<`clear${'Timeout' | 'Immediate'}`, Clear>;
const { setTimeout: once, setInterval: repeatedly, setImmediate: soon } = base;
const { clearTimeout: cancel, clearImmediate: cancelSoon } = base;

function checked(task: Task): Task {
  if (typeof task === 'function') return task;
  throw nodeError(TypeError, 'ERR_INVALID_ARG_TYPE', 'The "callback" argument must be of type function.');
}

/** No timer keeps a sandbox alive, so `unref` changes only what `hasRef` says. */
class Handle {
  #referenced = true;

  ref(): this {
    this.#referenced = true;
    return this;
  }

  unref(): this {
    this.#referenced = false;
    return this;
  }

  hasRef(): boolean {
    return this.#referenced;
  }
}

export class Timeout extends Handle {
  readonly #start: () => number;
  #id: number;
  #closed = false;

  constructor(task: Task, delay: unknown, args: unknown[], repeats: boolean) {
    super();
    checked(task);
    const ms = Number(delay) >= 1 && Number(delay) < 2 ** 31 ? Number(delay) : 1;
    this.#start = () => (repeats ? repeatedly : once)(() => task.apply(this, args), ms);
    this.#id = this.#start();
  }

  refresh(): this {
    cancel(this.#id);
    if (!this.#closed) this.#id = this.#start();
    return this;
  }

  close(): this {
    this.#closed = true;
    cancel(this.#id);
    return this;
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }

  [Symbol.dispose ?? Symbol.for('Symbol.dispose')](): void {
    this.close();
  }
}

export class Immediate extends Handle {
  readonly #id: number;

  constructor(task: Task, args: unknown[]) {
    super();
    checked(task);
    this.#id = soon(() => {
      this.unref();
      task.apply(this, args);
    });
  }

  [Symbol.toPrimitive](): number {
    return this.#id;
  }
}

export function clearTimer(timer: unknown): void {
  if (timer instanceof Timeout) timer.close();
  else if (typeof timer === 'number' || typeof timer === 'string') cancel(timer);
}

export function clearImmediateHandle(immediate: unknown): void {
  if (immediate instanceof Immediate) cancelSoon(+immediate.unref());
  else cancelSoon(immediate);
}
