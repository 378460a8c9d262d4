import { startGuest } from '@alcove/plugin/guest/runtime';
import type { Bridge, IsolateEntryPoints } from '../bridge.ts';
import { Timers } from './timers.ts';

/** The first code to run in an isolate, before the runner knows which plugin it is for. */
export function boot(bridge: Bridge): IsolateEntryPoints {
  const { send, wake, outOfMemory } = bridge;
  const timers = new Timers(wake);
  Object.assign(globalThis, {
    self: globalThis,
    setTimeout: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      timers.set(handler, delay, args, false),
    setInterval: (handler: unknown, delay: unknown, ...args: unknown[]) =>
      timers.set(handler, delay, args, true),
    clearTimeout: (id: unknown) => timers.clear(id),
    clearInterval: (id: unknown) => timers.clear(id),
  });

  // A buffer past the limit is refused with an error that a plugin may handle. If it does not, it ends.
  const onThrow = (thrown: unknown): void => {
    if (thrown instanceof RangeError && thrown.message === 'Array buffer allocation failed') outOfMemory();
  };
  const guest = startGuest({
    send: ({ text, blobs }) => (blobs.length > 0 ? send(text, blobs) : send(text)),
    pause: () => new Promise((resolve) => timers.set(resolve, 0, [], false)),
    importEntry: (url) => import(url),
    onThrow,
  });
  const uncaught = (thrown: unknown): void => {
    onThrow(thrown);
    guest.reportUncaught(thrown);
  };

  return {
    uncaught,
    receive(skew, text, blobs = []) {
      timers.skew = skew;
      guest.receive({ text, blobs });
    },
    tick(skew) {
      timers.skew = skew;
      try {
        timers.tick();
      } catch (thrown) {
        uncaught(thrown);
      }
    },
  };
}
