import type { BuiltInSupport } from '@alcove/protocol';
import { addTick, runWithTicks } from './ticks.ts';
import { defineTimerMethods } from './timer-methods.ts';

type Task = (...args: unknown[]) => void;
type SetTimer = (handler: unknown, delay?: unknown, ...args: unknown[]) => number;

/**
 * Added to the platform's ids, which start at 1, so that a timer's number is unlikely to be one in a plugin's data. It is
 * small enough for WebAssembly's 32 bits, and for code that clears every number up to the latest.
 */
const TIMER_IDS = 27_182_818;
const IMMEDIATE_IDS = 2 ** 40;

export const timerHandles: BuiltInSupport['timerHandles'] = new Map();

/**
 * Node runs immediates in rounds, with the timers that are due between two rounds. An immediate that is queued during a
 * round belongs to the next. For a timer, `round` is the last one that must be over before it runs.
 */
interface Queued {
  run(): void;
  round: number;
}

/** Both by id, oldest first. */
const immediates = new Map<number, Queued>();
const dueTimers = new Map<number, Queued>();
let round = 0;
let inImmediate = false;
let lastTimer = TIMER_IDS;
let lastImmediate = IMMEDIATE_IDS;
let hasMethods = false;

function isTimer(id: number): boolean {
  const isGiven = (id > TIMER_IDS && id <= lastTimer) || (id > IMMEDIATE_IDS && id <= lastImmediate);
  return isGiven && Number.isInteger(id);
}

/** Until a plugin sets a timer, its `Number.prototype` is the engine's own. */
function withMethods(id: number): number {
  if (!hasMethods) defineTimerMethods(isTimer);
  hasMethods = true;
  return id;
}

function bound(task: Task, args: unknown[]): () => void {
  if (typeof task === 'function') return () => task(...args);
  throw Object.assign(new TypeError('The callback must be a function.'), { code: 'ERR_INVALID_ARG_TYPE' });
}

export const nextTick = (task: Task, ...args: unknown[]): void => addTick(bound(task, args));

function mustWait(timer: Queued): boolean {
  const [oldest] = immediates.values();
  return oldest !== undefined && oldest.round <= Math.max(timer.round, round);
}

/** Each pause runs whatever is next, since pauses need not end in order. */
function runNext(): void {
  const [timer] = dueTimers.values();
  const queue = timer && !mustWait(timer) ? dueTimers : immediates;
  const [next] = queue;
  if (!next) return;
  const [id, queued] = next;
  queue.delete(id);
  inImmediate = queue === immediates;
  if (inImmediate) round = queued.round;
  try {
    runWithTicks(queued.run);
  } catch (thrown) {
    reportError(thrown);
  }
  inImmediate = false;
}

/** Adds immediates to the platform's timers, and gives timers, immediates and ticks the order that they have in Node. */
export function installTimers(pause: () => Promise<void>): void {
  const platform = { setTimeout, setInterval, clearTimeout };
  const enqueue = (queue: Map<number, Queued>, id: number, queued: Queued): void => {
    queue.set(id, queued);
    pause().then(runNext);
  };
  const start = (set: SetTimer, handler: unknown, delay: unknown, args: unknown[]): number => {
    const lastRound = inImmediate ? round : round + 1;
    function onDue(this: unknown): void {
      const timer = { run: () => (handler as Task).apply(this, args), round: lastRound };
      if (dueTimers.size > 0 || mustWait(timer)) enqueue(dueTimers, id, timer);
      else runWithTicks(timer.run);
    }
    const id = TIMER_IDS + set(typeof handler === 'function' ? onDue : handler, delay);
    lastTimer = Math.max(lastTimer, id);
    return withMethods(id);
  };
  const { clearTimeout: cancel } = platform;
  const clear = (timer: unknown): void => {
    const id = Number(timer);
    if (!(id > TIMER_IDS && id <= lastTimer)) return;
    cancel(id - TIMER_IDS);
    dueTimers.delete(id);
    timerHandles.get(id)?.close();
  };
  Object.assign(globalThis, {
    setTimeout: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      start(platform.setTimeout as unknown as SetTimer, handler, delay, args),
    setInterval: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      start(platform.setInterval as unknown as SetTimer, handler, delay, args),
    clearTimeout: clear,
    clearInterval: clear,
    setImmediate(task: Task, ...args: unknown[]): number {
      enqueue(immediates, ++lastImmediate, { run: bound(task, args), round: round + 1 });
      return withMethods(lastImmediate);
    },
    clearImmediate: (immediate: unknown) => void immediates.delete(Number(immediate)),
  });
}
