import abortController from 'jsdom/lib/generated/idl/AbortController.js';
import abortSignal from 'jsdom/lib/generated/idl/AbortSignal.js';
import customEvent from 'jsdom/lib/generated/idl/CustomEvent.js';
import domException from 'jsdom/lib/generated/idl/DOMException.js';
import errorEvent from 'jsdom/lib/generated/idl/ErrorEvent.js';
import event from 'jsdom/lib/generated/idl/Event.js';
import eventHandler from 'jsdom/lib/generated/idl/EventHandlerNonNull.js';
import eventTarget from 'jsdom/lib/generated/idl/EventTarget.js';
import messageEvent from 'jsdom/lib/generated/idl/MessageEvent.js';
import rejectionEvent from 'jsdom/lib/generated/idl/PromiseRejectionEvent.js';
import quotaExceededError from 'jsdom/lib/generated/idl/QuotaExceededError.js';
import { setupForSimpleEventAccessors } from 'jsdom/lib/jsdom/living/helpers/create-event-accessor.js';
import { fireAnEvent } from 'jsdom/lib/jsdom/living/helpers/events.js';
import { install, window } from './adapters/jsdom.ts';
import { holdDependentsWeakly } from './adapters/weak-dependents.ts';
import { services } from './services.ts';

const classes = install(
  domException,
  quotaExceededError,
  event,
  customEvent,
  errorEvent,
  messageEvent,
  rejectionEvent,
  eventTarget,
  abortSignal,
  abortController,
);
export const { AbortController, AbortSignal, CustomEvent, DOMException, ErrorEvent, Event } = classes;
export const { EventTarget, MessageEvent, PromiseRejectionEvent } = classes;
export const QuotaExceededError: unknown = Reflect.get(classes, 'QuotaExceededError');

// jsdom leaves this to its window.
Object.setPrototypeOf(DOMException.prototype, Error.prototype);
holdDependentsWeakly(abortSignal.convert<object>(window, AbortSignal.abort(0)).constructor as never);

eventTarget.setup(self, window);
export const addEventListener = EventTarget.prototype.addEventListener.bind(self);
export const removeEventListener = EventTarget.prototype.removeEventListener.bind(self);
export const dispatchEvent = EventTarget.prototype.dispatchEvent.bind(self);

/** Gives a class an `on…` property for each type of event. */
export function defineHandlers<Target extends object>(
  prototype: Target,
  types: string[],
  onSet: (target: Target, type: string) => void,
): void {
  type Inner = Record<string, { objectReference: unknown } | null>;
  const innerOf = (target: Target): Inner => {
    const inner = eventTarget.convert<Inner>(window, target);
    if (!(`on${types[0]}` in inner)) setupForSimpleEventAccessors(inner, types);
    return inner;
  };
  for (const type of types) {
    Object.defineProperty(prototype, `on${type}`, {
      configurable: true,
      enumerable: true,
      get(this: Target) {
        return innerOf(this)[`on${type}`]?.objectReference ?? null;
      },
      set(this: Target, handler: unknown) {
        innerOf(this)[`on${type}`] =
          Object(handler) === handler ? eventHandler.convert(window, handler) : null;
        onSet(this, type);
      },
    });
  }
}

export function fireMessage(port: object, fields: { data: unknown; ports: readonly unknown[] }): void {
  fireAnEvent('message', port, messageEvent, fields);
}

/** Tells the global object's listeners of what nothing has caught. */
export function announce(type: 'error' | 'unhandledrejection', thrown: unknown): void {
  const message =
    thrown instanceof Error ? `Uncaught ${thrown.name}: ${thrown.message}` : 'Uncaught exception';
  // The runner is not told which promise it was.
  const told =
    type === 'error'
      ? new ErrorEvent(type, { cancelable: true, message, error: thrown })
      : new PromiseRejectionEvent(type, { cancelable: true, promise: new Promise(() => {}), reason: thrown });
  try {
    if (type === 'error') self.onerror?.(message, '', 0, 0, thrown as Error);
    else self.onunhandledrejection?.(told as PromiseRejectionEvent);
  } catch (problem) {
    services.report(problem);
  }
  dispatchEvent(told);
}
