// jsdom's interfaces, in a place that has no window and no document.
import { services } from '../services.ts';

type Installer = { install(window: object, scopes: string[]): void };

/** What jsdom takes for the global object. It gets one of its own, because it writes to it. */
export const window = {
  Array,
  ArrayBuffer,
  Error,
  Number,
  Object,
  Promise,
  RangeError,
  String,
  TypeError,
  Uint8Array,
  setTimeout: (task: () => void, delayMs: number): void =>
    services.later(task, Math.min(delayMs, 2 ** 31 - 1)),
};

/** Gives the classes by name. One must be listed before those that extend it. */
export function install(...interfaces: Installer[]): typeof globalThis {
  for (const each of interfaces) each.install(window, ['Window']);
  return window as unknown as typeof globalThis;
}

const never = (): boolean => false;

// The build puts these in the place of jsdom's modules about nodes, pages and the mouse.
export const shadowDom = {
  isNode: never,
  isShadowRoot: never,
  isSlotable: never,
  retarget: (target: unknown): unknown => target,
};
export const absentInterface = { isImpl: never };
export const reportException = (_window: object, thrown: unknown): void => services.report(thrown);
