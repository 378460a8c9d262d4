import { finishTicks } from '@alcove/plugin/guest/ticks';
import { nextTask } from '@alcove/rpc';
import type { FromGuest } from '../messages.ts';

const SCHEDULERS = ['setTimeout', 'setInterval', 'requestAnimationFrame', 'requestIdleCallback'];
const INPUT_EVENTS = ['pointerdown', 'pointerup', 'click', 'keydown', 'keyup', 'input', 'change', 'submit'];

/** More than a call takes from its packet to its handler. */
const MICROTASKS = 100;

/** Announces that the plugin's code runs in this task, or until `work` has settled. */
export type Announce = (work?: Promise<unknown>) => void;

/**
 * The end of a callback is told within its task. A later task could be stuck behind another document's loop, and this
 * plugin would then seem to be running.
 */
async function restOfTask(): Promise<void> {
  for (let turn = 0; turn < MICROTASKS; turn++) await undefined;
  await finishTicks();
}

/**
 * For `ms`, tells the page when the plugin's code begins and ends running, so that the page knows who was running if the
 * process is lost again. Only the common ways to be called are covered, and no limit depends on this.
 */
export function announceCallbacks(ms: number, tell: (message: FromGuest) => void): Announce {
  const until = Date.now() + ms;
  let open = 0;
  let since = 0;
  const end = (): void => void (--open === 0 && tell({ type: 'ran', ms: Date.now() - since }));
  const announce: Announce = (work) => {
    if (Date.now() > until) return;
    if (open++ === 0) {
      tell({ type: 'running' });
      since = Date.now();
    }
    (work ?? restOfTask()).then(end, end);
  };
  const announced = (callback: unknown): unknown =>
    typeof callback === 'function'
      ? function (this: unknown, ...args: unknown[]) {
          announce();
          return callback.apply(this, args);
        }
      : callback;

  for (const name of SCHEDULERS) {
    const schedule = Reflect.get(globalThis, name);
    if (schedule)
      Reflect.set(globalThis, name, (callback: unknown, ...rest: unknown[]) =>
        schedule(announced(callback), ...rest),
      );
  }
  // Microtasks run between an event's listeners, so here only a later task is after them all.
  for (const type of INPUT_EVENTS) addEventListener(type, () => announce(nextTask()), true);
  // Schedulers such as React's run their work from a port's `onmessage`.
  const { set } = Object.getOwnPropertyDescriptor(MessagePort.prototype, 'onmessage') as PropertyDescriptor;
  Object.defineProperty(MessagePort.prototype, 'onmessage', {
    set(this: MessagePort, listener: unknown) {
      set?.call(this, announced(listener));
    },
  });
  return announce;
}
