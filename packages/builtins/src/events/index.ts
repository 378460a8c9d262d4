import { checkType, invalidType } from '../argument-checks.ts';
import { notAvailable } from '../errors.ts';
import {
  captureRejectionSymbol,
  capturing,
  checkLimit,
  defaults,
  EventEmitter,
  type EventName,
  errorMonitor,
  init,
  type Listener,
} from './emitter.ts';
import { addAbortListener, on, once } from './waiting.ts';

/** An `EventTarget` never warns here. Its limit is kept only to be read back. */
const targetLimits = new WeakMap<object, number>();

function checkTarget(value: unknown, name: string): void {
  if (typeof (value as EventTarget | undefined)?.addEventListener !== 'function')
    throw invalidType(name, 'an instance of EventEmitter or EventTarget', value);
}

function getEventListeners(emitter: EventEmitter, name: EventName): Listener[] {
  if (typeof emitter?.listeners === 'function') return emitter.listeners(name);
  checkTarget(emitter, 'emitter');
  throw notAvailable('events.getEventListeners of an EventTarget');
}

function getMaxListeners(emitter: EventEmitter): number {
  if (typeof emitter?.getMaxListeners === 'function') return emitter.getMaxListeners();
  checkTarget(emitter, 'emitter');
  return targetLimits.get(emitter) ?? ('aborted' in emitter ? 0 : defaults.maxListeners);
}

function setMaxListeners(limit = defaults.maxListeners, ...emitters: EventEmitter[]): void {
  checkLimit(limit, 'setMaxListeners');
  if (emitters.length === 0) defaults.maxListeners = limit;
  for (const emitter of emitters) {
    if (typeof emitter?.setMaxListeners === 'function') emitter.setMaxListeners(limit);
    else {
      checkTarget(emitter, 'eventTargets');
      targetLimits.set(emitter, limit);
    }
  }
}

function listenerCount(emitter: EventEmitter, name: EventName): number {
  if (typeof emitter?.listenerCount === 'function') return emitter.listenerCount(name);
  return getEventListeners(emitter, name).length;
}

Object.defineProperties(EventEmitter, {
  captureRejections: {
    enumerable: true,
    get: () => EventEmitter.prototype[capturing],
    set(value: boolean) {
      checkType(value, 'EventEmitter.captureRejections', 'boolean');
      EventEmitter.prototype[capturing] = value;
    },
  },
  defaultMaxListeners: {
    enumerable: true,
    get: () => defaults.maxListeners,
    set(limit: number) {
      checkLimit(limit, 'defaultMaxListeners');
      defaults.maxListeners = limit;
    },
  },
});

export default Object.assign(EventEmitter, {
  EventEmitter,
  addAbortListener,
  once,
  on,
  getEventListeners,
  getMaxListeners,
  setMaxListeners,
  listenerCount,
  usingDomains: false,
  captureRejectionSymbol,
  errorMonitor,
  init,
});
