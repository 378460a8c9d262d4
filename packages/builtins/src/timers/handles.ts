import { checkType } from '../argument-checks.ts';
import { dispose } from '../disposal.ts';
import { support } from '../support.ts';

export type Task = (...args: unknown[]) => void;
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

const LONGEST_MS = 2 ** 31 - 1;
const warned = new Set<string>();

function warnOfDelay(name: string, problem: string): void {
  // Node repeats only this one.
  if (warned.has(name) && name !== 'TimeoutOverflowWarning') return;
  warned.add(name);
  process.emitWarning(Object.assign(new Error(`${problem}.\nTimeout duration was set to 1.`), { name }));
}

function delayOf(given: unknown = 1): number {
  const ms = +(given as number);
  if (ms > LONGEST_MS)
    warnOfDelay('TimeoutOverflowWarning', `${ms} does not fit into a 32-bit signed integer`);
  else if (ms < 0) warnOfDelay('TimeoutNegativeWarning', `${ms} is a negative number`);
  else if (Number.isNaN(ms)) warnOfDelay('TimeoutNaNWarning', 'NaN is not a number');
  return ms >= 1 && ms <= LONGEST_MS ? ms : 1;
}

/** No timer keeps a sandbox alive. A snippet's `settle` asks the number of the underlying timer, so that is told too. */
abstract class Handle {
  #referenced = true;

  ref(): this {
    this.#referenced = true;
    return this.passOnRef();
  }

  unref(): this {
    this.#referenced = false;
    return this.passOnRef();
  }

  hasRef(): boolean {
    return this.#referenced;
  }

  protected abstract underlying(): number | undefined;

  protected passOnRef(): this {
    (this.underlying() as Partial<Handle> | undefined)?.[this.#referenced ? 'ref' : 'unref']?.();
    return this;
  }
}

/** The fields have Node's names, because packages read and set them. */
export class Timeout extends Handle {
  /** It is -1 once the timer is cleared. */
  _idleTimeout: number;
  _onTimeout: Task | null | undefined;
  _timerArgs: unknown[] | undefined;
  _repeat: number | null;
  _destroyed = false;
  /** The id of its first underlying timer. Each `refresh` starts another. */
  readonly #number: number;
  #isNumberTaken = false;
  #current: { id: number; everyMs: number | null } | undefined;

  constructor(task: Task, delay: unknown, args: unknown[], repeats: boolean) {
    super();
    checkType(task, 'callback', 'function');
    this._idleTimeout = delayOf(delay);
    this._onTimeout = task;
    this._timerArgs = args.length > 0 ? args : undefined;
    this._repeat = repeats ? this._idleTimeout : null;
    this.#number = this.#start();
  }

  refresh(): this {
    if (this._idleTimeout < 0) return this;
    this.#stop();
    this._destroyed = false;
    this.#start();
    if (this.#isNumberTaken) support().timerHandles.set(this.#number, this);
    return this;
  }

  close(): this {
    this.#end();
    this._idleTimeout = -1;
    this._onTimeout = this._timerArgs = undefined;
    return this;
  }

  [Symbol.toPrimitive](): number {
    if (!this.#isNumberTaken && this._idleTimeout >= 0) support().timerHandles.set(this.#number, this);
    this.#isNumberTaken = true;
    return this.#number;
  }

  [dispose](): void {
    this.close();
  }

  protected underlying(): number | undefined {
    return this.#current?.id;
  }

  #start(): number {
    const ms = this._idleTimeout;
    const everyMs = this._repeat === ms ? ms : null;
    const id = (everyMs ? repeatedly : once)(() => this.#fire(), ms);
    this.#current = { id, everyMs };
    this.passOnRef();
    return id;
  }

  #stop(): void {
    // First, because clearing an id that is listed there closes its timer.
    if (this.#isNumberTaken) support().timerHandles.delete(this.#number);
    cancel(this.#current?.id);
    this.#current = undefined;
  }

  #end(): void {
    this.#stop();
    this._destroyed = true;
  }

  #fire(): void {
    const fired = this.#current;
    try {
      if (this._onTimeout) Reflect.apply(this._onTimeout, this, this._timerArgs ?? []);
    } finally {
      // Otherwise the callback has cleared or refreshed it.
      if (this.#current === fired) this.#afterRun();
    }
  }

  #afterRun(): void {
    if (!this._repeat || !this._onTimeout || this._idleTimeout < 0) this.#end();
    else if (this._repeat !== this.#current?.everyMs) {
      this._idleTimeout = this._repeat;
      this.refresh();
    }
  }
}

export class Immediate extends Handle {
  _onImmediate: Task | undefined;
  _destroyed = false;
  readonly #id: number;

  constructor(task: Task, args: unknown[]) {
    super();
    checkType(task, 'callback', 'function');
    this._onImmediate = task;
    this.#id = soon(() => {
      const callback = this._onImmediate;
      this[dispose]();
      callback?.apply(this, args);
    });
  }

  override hasRef(): boolean {
    return !this._destroyed && super.hasRef();
  }

  /** For the global `clearImmediate`. */
  [Symbol.toPrimitive](): number {
    return this.#id;
  }

  [dispose](): void {
    this._destroyed = true;
    this._onImmediate = undefined;
    cancelSoon(this.#id);
  }

  protected underlying(): number {
    return this.#id;
  }
}

export function clearTimer(timer: unknown): void {
  if (timer instanceof Timeout) timer.close();
  else if (typeof timer === 'number' || typeof timer === 'string') cancel(timer);
}

export function clearImmediateHandle(immediate: unknown): void {
  if (immediate instanceof Immediate) immediate[dispose]();
  else if (typeof immediate === 'number') cancelSoon(immediate);
}
