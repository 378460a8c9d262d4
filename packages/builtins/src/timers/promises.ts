import { AbortError, checkObject, checkSignal, checkType } from '../argument-checks.ts';
import { dispose } from '../disposal.ts';
import { nodeError } from '../errors.ts';
import { onAbort } from '../on-abort.ts';
import { Immediate, Timeout } from './handles.ts';

interface Options {
  signal?: AbortSignal | undefined;
  ref?: boolean;
}

const aborted = (signal: AbortSignal): Error => new AbortError({ cause: signal.reason });

/** Throws for a wrong argument, or if the signal is already aborted. */
function check(delay: unknown, options: Options): void {
  if (delay !== undefined) checkType(delay, 'delay', 'number');
  checkObject(options, 'options');
  const { signal, ref } = options;
  if (signal !== undefined) checkSignal(signal, 'options.signal');
  if (ref !== undefined) checkType(ref, 'options.ref', 'boolean');
  if (signal?.aborted) throw aborted(signal);
}

function wait<Value>(
  start: (done: () => void) => Disposable,
  delay: unknown,
  value: Value,
  options: Options,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    check(delay, options);
    const { signal } = options;
    const timer = start(() => {
      stopListening?.();
      resolve(value);
    });
    const stopListening =
      signal &&
      onAbort(signal, () => {
        timer[dispose]();
        reject(aborted(signal));
      });
  });
}

function setTimeout<Value>(delay?: number, value?: Value, options: Options = {}): Promise<Value | undefined> {
  return wait((done) => new Timeout(done, delay, [], false), delay, value, options);
}

function setImmediate<Value>(value?: Value, options: Options = {}): Promise<Value | undefined> {
  return wait((done) => new Immediate(done, []), undefined, value, options);
}

async function* setInterval<Value>(
  delay?: number,
  value?: Value,
  options: Options = {},
): AsyncGenerator<Value | undefined> {
  check(delay, options);
  const { signal } = options;
  let due = 0;
  let wake: (() => void) | undefined;
  const tick = (): void => {
    due++;
    wake?.();
  };
  const timer = new Timeout(tick, delay, [], true);
  const stopListening =
    signal &&
    onAbort(signal, () => {
      timer.close();
      wake?.();
    });
  try {
    for (;;) {
      // What came due before an abort is still given.
      for (; due > 0; due--) yield value;
      if (signal?.aborted) throw aborted(signal);
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  } finally {
    timer.close();
    stopListening?.();
  }
}

class Scheduler {
  constructor() {
    throw nodeError(TypeError, 'ERR_ILLEGAL_CONSTRUCTOR', 'Illegal constructor');
  }

  wait(delay: number, options?: Options): Promise<void> {
    return setTimeout(delay, undefined, options);
  }

  yield(): Promise<void> {
    return setImmediate();
  }
}

export default {
  setTimeout,
  setImmediate,
  setInterval,
  scheduler: Object.create(Scheduler.prototype) as Scheduler,
};
