import { briefly, checkType, outOfRange } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';

export type EventName = string | symbol;
// biome-ignore lint/suspicious/noExplicitAny: each event has arguments of its own.
export type Listener = ((...args: any[]) => unknown) & { listener?: Listener };
/** Packages read `_events`, so it has Node's form: one function, or an array of several. */
type Table = Record<EventName, Listener | (Listener[] & { warned?: boolean }) | undefined>;

export const errorMonitor = Symbol('events.errorMonitor');
export const captureRejectionSymbol = Symbol.for('nodejs.rejection');
export const capturing = Symbol('kCapture');
export const defaults = { maxListeners: 10 };

export interface EventEmitter {
  _events?: Table;
  _eventsCount: number;
  _maxListeners?: number;
  [capturing]: boolean;
  [captureRejectionSymbol]?(error: unknown, name: EventName, ...args: unknown[]): void;
  setMaxListeners(limit: number): this;
  getMaxListeners(): number;
  emit(name: EventName, ...args: unknown[]): boolean;
  addListener(name: EventName, listener: Listener): this;
  on(name: EventName, listener: Listener): this;
  prependListener(name: EventName, listener: Listener): this;
  once(name: EventName, listener: Listener): this;
  prependOnceListener(name: EventName, listener: Listener): this;
  removeListener(name: EventName, listener: Listener): this;
  off(name: EventName, listener: Listener): this;
  removeAllListeners(name?: EventName): this;
  listeners(name: EventName): Listener[];
  rawListeners(name: EventName): Listener[];
  listenerCount(name: EventName, listener?: Listener): number;
  eventNames(): EventName[];
}

interface Options {
  captureRejections?: boolean;
}

export function checkLimit(limit: number, name: string): void {
  checkType(limit, name, 'number');
  if (!(limit >= 0)) throw outOfRange(name, '>= 0', limit);
}

function clear(emitter: EventEmitter): Table {
  const table: Table = Object.create(null);
  emitter._events = table;
  emitter._eventsCount = 0;
  return table;
}

export function init(this: EventEmitter, options?: Options): void {
  // After `Child.prototype = new EventEmitter()`, all children would otherwise share one table.
  if (this._events === undefined || this._events === Object.getPrototypeOf(this)._events) clear(this);
  this._maxListeners = this._maxListeners || undefined;
  if (options?.captureRejections)
    checkType(options.captureRejections, 'options.captureRejections', 'boolean');
  this[capturing] = options?.captureRejections || EventEmitter.prototype[capturing];
}

/** Not a class, because old packages write `EventEmitter.call(this)`. */
export const EventEmitter = function EventEmitter(this: EventEmitter, options?: Options) {
  // Packages replace `init` to see every new emitter.
  (EventEmitter as unknown as { init: typeof init }).init.call(this, options);
} as unknown as { new (options?: Options): EventEmitter; prototype: EventEmitter };

function listenersOf(emitter: EventEmitter, name: EventName): Listener[] {
  const entry = emitter._events?.[name];
  if (entry === undefined) return [];
  return typeof entry === 'function' ? [entry] : entry.slice();
}

const limitOf = (emitter: EventEmitter): number => emitter._maxListeners ?? defaults.maxListeners;
const unwrapped = (listener: Listener): Listener => listener.listener ?? listener;
const standsFor = (entry: Listener, listener: Listener): boolean =>
  entry === listener || entry.listener === listener;

function warnOfLeak(emitter: EventEmitter, type: EventName, count: number): void {
  const message =
    `Possible EventEmitter memory leak detected. ${count} ${String(type)} listeners added to ` +
    `[${emitter.constructor?.name}]. MaxListeners is ${limitOf(emitter)}. Use emitter.setMaxListeners() to increase limit`;
  process.emitWarning(
    Object.assign(new Error(message), { name: 'MaxListenersExceededWarning', emitter, type, count }),
  );
}

function add(emitter: EventEmitter, name: EventName, listener: Listener, first: boolean): EventEmitter {
  checkType(listener, 'listener', 'function');
  if (emitter._events?.newListener !== undefined) emitter.emit('newListener', name, unwrapped(listener));
  const table = emitter._events ?? clear(emitter);
  const entry = table[name];
  if (entry === undefined) {
    table[name] = listener;
    emitter._eventsCount++;
    return emitter;
  }
  const list: Listener[] & { warned?: boolean } = typeof entry === 'function' ? [entry] : entry;
  table[name] = list;
  if (first) list.unshift(listener);
  else list.push(listener);
  const limit = limitOf(emitter);
  if (limit > 0 && list.length > limit && !list.warned) {
    list.warned = true;
    warnOfLeak(emitter, name, list.length);
  }
  return emitter;
}

function onlyOnce(emitter: EventEmitter, name: EventName, listener: Listener): Listener {
  checkType(listener, 'listener', 'function');
  let fired = false;
  const wrapper = (...args: unknown[]): unknown => {
    if (fired) return undefined;
    fired = true;
    emitter.removeListener(name, wrapper);
    return listener.apply(emitter, args);
  };
  wrapper.listener = listener;
  return wrapper;
}

function reportRejection(emitter: EventEmitter, error: unknown, name: EventName, args: unknown[]): void {
  if (typeof emitter[captureRejectionSymbol] === 'function')
    return emitter[captureRejectionSymbol](error, name, ...args);
  // A rejection in an 'error' listener would otherwise come back here for ever.
  const before = emitter[capturing];
  emitter[capturing] = false;
  try {
    emitter.emit('error', error);
  } finally {
    emitter[capturing] = before;
  }
}

function call(emitter: EventEmitter, listener: Listener, name: EventName, args: unknown[]): void {
  const result = listener.apply(emitter, args) as Partial<PromiseLike<unknown>> | undefined;
  if (!emitter[capturing]) return;
  try {
    const then = result?.then;
    if (typeof then === 'function')
      then.call(result, undefined, (error) => process.nextTick(reportRejection, emitter, error, name, args));
  } catch (error) {
    emitter.emit('error', error);
  }
}

function unhandled(context: unknown): Error {
  if (context instanceof Error) return context;
  const message = `Unhandled error. (${briefly(context)})`;
  return Object.assign(nodeError(Error, 'ERR_UNHANDLED_ERROR', message), { context });
}

function removeEntry(emitter: EventEmitter, name: EventName): void {
  if (--emitter._eventsCount === 0) clear(emitter);
  else delete emitter._events?.[name];
}

function addListener(this: EventEmitter, name: EventName, listener: Listener): EventEmitter {
  return add(this, name, listener, false);
}

function removeListener(this: EventEmitter, name: EventName, listener: Listener): EventEmitter {
  checkType(listener, 'listener', 'function');
  const table = this._events;
  const entry = table?.[name];
  if (table === undefined || entry === undefined) return this;
  if (typeof entry === 'function') {
    if (!standsFor(entry, listener)) return this;
    removeEntry(this, name);
  } else {
    const index = entry.findLastIndex((each) => standsFor(each, listener));
    if (index < 0) return this;
    entry.splice(index, 1);
    if (entry.length === 1) table[name] = entry[0];
  }
  if (table.removeListener !== undefined)
    this.emit('removeListener', name, typeof entry === 'function' ? unwrapped(entry) : listener);
  return this;
}

// The methods are enumerable, and work without the constructor, for packages that copy them onto another object.
const members: Omit<EventEmitter, typeof capturing> & ThisType<EventEmitter> = {
  _events: undefined,
  _eventsCount: 0,
  _maxListeners: undefined,
  setMaxListeners(limit) {
    checkLimit(limit, 'setMaxListeners');
    this._maxListeners = limit;
    return this;
  },
  getMaxListeners() {
    return limitOf(this);
  },
  emit(name, ...args) {
    const table = this._events;
    if (name === 'error' && table?.[errorMonitor] !== undefined) this.emit(errorMonitor, ...args);
    const entry = table?.[name];
    if (entry === undefined) {
      if (name === 'error') throw unhandled(args[0]);
      return false;
    }
    if (typeof entry === 'function') call(this, entry, name, args);
    else for (const listener of entry.slice()) call(this, listener, name, args);
    return true;
  },
  addListener,
  on: addListener,
  prependListener(name, listener) {
    return add(this, name, listener, true);
  },
  once(name, listener) {
    this.on(name, onlyOnce(this, name, listener));
    return this;
  },
  prependOnceListener(name, listener) {
    this.prependListener(name, onlyOnce(this, name, listener));
    return this;
  },
  removeListener,
  off: removeListener,
  removeAllListeners(...args) {
    const table = this._events;
    if (table === undefined) return this;
    const name = args[0] as EventName;
    if (args.length === 0) {
      if (table.removeListener !== undefined) {
        for (const each of Reflect.ownKeys(table))
          if (each !== 'removeListener') this.removeAllListeners(each);
        this.removeAllListeners('removeListener');
      }
      clear(this);
    } else if (table.removeListener !== undefined) {
      for (const listener of listenersOf(this, name).reverse()) this.removeListener(name, listener);
    } else if (table[name] !== undefined) removeEntry(this, name);
    return this;
  },
  listeners(name) {
    return listenersOf(this, name).map(unwrapped);
  },
  rawListeners(name) {
    return listenersOf(this, name);
  },
  listenerCount(name, listener) {
    if (listener) return listenersOf(this, name).filter((each) => standsFor(each, listener)).length;
    const entry = this._events?.[name];
    return typeof entry === 'function' ? 1 : (entry?.length ?? 0);
  },
  eventNames() {
    return Reflect.ownKeys(this._events ?? {}).filter((name) => this._events?.[name] !== undefined);
  },
};
Object.assign(EventEmitter.prototype, members);
Object.defineProperty(EventEmitter.prototype, capturing, { value: false, writable: true });
