import { dispatch, Event, EventTarget } from './event-target.ts';
import { expose } from './idl.ts';
import { services } from './services.ts';

export { AbortController, AbortSignal } from './abort.ts';
export { defineHandler, dispatch, Event, EventTarget } from './event-target.ts';

type Fields = Record<string, unknown>;

/** A kind of event that adds read-only fields, given with their defaults. */
function eventWith(name: string, defaults: Fields): new (type: string, init?: Fields) => Event {
  return class Kind extends Event {
    readonly #fields: Fields = {};

    static {
      for (const key of Object.keys(defaults)) {
        Object.defineProperty(Kind.prototype, key, {
          configurable: true,
          get(this: Kind) {
            return this.#fields[key];
          },
        });
      }
      expose(name, Kind);
    }

    constructor(...args: [type: string, init?: Fields]) {
      super(...args);
      for (const [key, fallback] of Object.entries(defaults)) {
        const given = args[1]?.[key];
        this.#fields[key] = given === undefined ? fallback : given;
      }
    }
  };
}

export const CustomEvent = eventWith('CustomEvent', { detail: null });
export const ErrorEvent = eventWith('ErrorEvent', {
  message: '',
  filename: '',
  lineno: 0,
  colno: 0,
  error: undefined,
});
export const MessageEvent = eventWith('MessageEvent', {
  data: null,
  origin: '',
  lastEventId: '',
  source: null,
  ports: Object.freeze([]),
});
export const PromiseRejectionEvent = eventWith('PromiseRejectionEvent', {
  promise: undefined,
  reason: undefined,
});

export const { addEventListener, removeEventListener, dispatchEvent } = EventTarget.prototype;

/** Tells the global object's listeners of what nothing has caught. */
export function announce(type: 'error' | 'unhandledrejection', thrown: unknown): void {
  const message =
    thrown instanceof Error ? `Uncaught ${thrown.name}: ${thrown.message}` : 'Uncaught exception';
  const Kind = type === 'error' ? ErrorEvent : PromiseRejectionEvent;
  const event = new Kind(type, { cancelable: true, message, error: thrown, reason: thrown });
  try {
    if (type === 'error') self.onerror?.(message, '', 0, 0, thrown as Error);
    else self.onunhandledrejection?.(event as never);
  } catch (problem) {
    services.report(problem);
  }
  dispatch(self, event);
}
