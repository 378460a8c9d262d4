import { expose } from './idl.ts';
import { services } from './services.ts';

type Callback = ((event: Event) => unknown) | { handleEvent(event: Event): unknown };

interface Listener {
  callback: Callback;
  capture: boolean;
  once: boolean;
  passive: boolean;
  removed: boolean;
}

interface State {
  type: string;
  bubbles: boolean;
  cancelable: boolean;
  composed: boolean;
  timeStamp: number;
  target: object | null;
  dispatching?: boolean;
  trusted?: boolean;
  passive?: boolean;
  canceled?: boolean;
  stopped?: boolean;
  stoppedAtOnce?: boolean;
}

let stateOf: (event: Event) => State;

export class Event {
  readonly #state: State;

  static {
    stateOf = (event) => event.#state;
  }

  constructor(...args: [type: string, init?: EventInit | null]) {
    if ((args.length as number) === 0) throw new TypeError('An event needs a type.');
    const { bubbles, cancelable, composed } = args[1] ?? {};
    this.#state = {
      type: `${args[0]}`,
      bubbles: !!bubbles,
      cancelable: !!cancelable,
      composed: !!composed,
      timeStamp: services.now(),
      target: null,
    };
  }

  get type(): string {
    return this.#state.type;
  }
  get bubbles(): boolean {
    return this.#state.bubbles;
  }
  get cancelable(): boolean {
    return this.#state.cancelable;
  }
  get composed(): boolean {
    return this.#state.composed;
  }
  get timeStamp(): number {
    return this.#state.timeStamp;
  }
  get target(): object | null {
    return this.#state.target;
  }
  get srcElement(): object | null {
    return this.#state.target;
  }
  get currentTarget(): object | null {
    return this.#state.dispatching ? this.#state.target : null;
  }
  get eventPhase(): number {
    return this.#state.dispatching ? 2 : 0;
  }
  get isTrusted(): boolean {
    return !!this.#state.trusted;
  }
  get defaultPrevented(): boolean {
    return !!this.#state.canceled;
  }
  get returnValue(): boolean {
    return !this.#state.canceled;
  }
  set returnValue(value: boolean) {
    if (!value) this.preventDefault();
  }
  get cancelBubble(): boolean {
    return !!this.#state.stopped;
  }
  set cancelBubble(value: boolean) {
    this.#state.stopped ||= value;
  }
  composedPath(): object[] {
    return this.currentTarget ? [this.currentTarget] : [];
  }
  preventDefault(): void {
    this.#state.canceled ||= this.#state.cancelable && !this.#state.passive;
  }
  stopPropagation(): void {
    this.#state.stopped = true;
  }
  stopImmediatePropagation(): void {
    this.#state.stopped = this.#state.stoppedAtOnce = true;
  }
}
expose('Event', Event, { NONE: 0, CAPTURING_PHASE: 1, AT_TARGET: 2, BUBBLING_PHASE: 3 });

/** Not in a private field, because the global object is a target too. A set keeps the order of adding. */
const listeners = new WeakMap<object, Map<string, Set<Listener>>>();

function listenersOf(target: object, type: string): Set<Listener> {
  const byType = listeners.get(target) ?? new Map();
  listeners.set(target, byType);
  return byType.get(type) ?? byType.set(type, new Set()).get(type);
}

function find(target: object, type: string, callback: unknown, capture: boolean): Listener | undefined {
  for (const listener of listeners.get(target)?.get(type) ?? []) {
    if (listener.callback === callback && listener.capture === capture) return listener;
  }
  return undefined;
}

function remove(target: object, type: string, listener: Listener | undefined): void {
  if (!listener || listener.removed) return;
  listener.removed = true;
  const all = listenersOf(target, type);
  all.delete(listener);
  if (all.size === 0) listeners.get(target)?.delete(type);
}

function optionsOf(options: AddEventListenerOptions | boolean | null | undefined): AddEventListenerOptions {
  return typeof options === 'object' ? (options ?? {}) : { capture: !!options };
}

export function listen(
  target: object,
  type: string,
  callback: Callback | null,
  options?: AddEventListenerOptions | boolean,
): void {
  const { capture, once, passive, signal } = optionsOf(options);
  if (callback === null || callback === undefined || signal?.aborted) return;
  if (Object(callback) !== callback) throw new TypeError('A listener must be a function or an object.');
  if (find(target, type, callback, !!capture)) return;
  const listener = { callback, capture: !!capture, once: !!once, passive: !!passive, removed: false };
  listenersOf(target, type).add(listener);
  if (signal) listen(signal, 'abort', () => remove(target, type, listener), { capture: true, once: true });
}

export function unlisten(
  target: object,
  type: string,
  callback: unknown,
  options?: EventListenerOptions | boolean,
): void {
  remove(target, type, find(target, type, callback, !!optionsOf(options).capture));
}

export function hasListeners(target: object, type: string): boolean {
  return listeners.get(target)?.has(type) === true;
}

export function dispatch(target: object, event: Event, trusted = true): boolean {
  const state = stateOf(event);
  if (state.dispatching)
    throw new DOMException('The event is already being dispatched.', 'InvalidStateError');
  Object.assign(state, { dispatching: true, target, trusted });
  for (const capture of [true, false]) {
    for (const listener of state.stopped ? [] : [...(listeners.get(target)?.get(state.type) ?? [])]) {
      if (state.stoppedAtOnce) break;
      if (listener.removed || listener.capture !== capture) continue;
      if (listener.once) remove(target, state.type, listener);
      state.passive = listener.passive;
      try {
        if (typeof listener.callback === 'function') listener.callback.call(target, event);
        else listener.callback.handleEvent(event);
      } catch (thrown) {
        services.report(thrown);
      }
    }
  }
  Object.assign(state, { dispatching: false, passive: false, stopped: false, stoppedAtOnce: false });
  return !state.canceled;
}

export class EventTarget {
  addEventListener(
    type: string,
    callback: Callback | null,
    options?: AddEventListenerOptions | boolean,
  ): void {
    listen(this ?? self, `${type}`, callback, options);
  }

  removeEventListener(
    type: string,
    callback: Callback | null,
    options?: EventListenerOptions | boolean,
  ): void {
    unlisten(this ?? self, `${type}`, callback, options);
  }

  dispatchEvent(event: Event): boolean {
    return dispatch(this ?? self, event, false);
  }
}
expose('EventTarget', EventTarget);

/** Defines an attribute such as `onabort`. */
export function defineHandler<Target extends EventTarget>(
  prototype: Target,
  type: string,
  onSet?: (target: Target) => void,
): void {
  const handlers = new WeakMap<object, (event: Event) => unknown>();
  function listener(this: Target, event: Event): void {
    if (handlers.get(this)?.call(this, event) === false) event.preventDefault();
  }
  Object.defineProperty(prototype, `on${type}`, {
    enumerable: true,
    configurable: true,
    get(this: Target) {
      return handlers.get(this) ?? null;
    },
    set(this: Target, handler: (event: Event) => unknown) {
      if (typeof handler === 'function') {
        handlers.set(this, handler);
        this.addEventListener(type, listener);
      } else {
        handlers.delete(this);
        this.removeEventListener(type, listener);
      }
      onSet?.(this);
    },
  });
}
