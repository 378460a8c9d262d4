import { AbortError } from '../argument-checks.ts';
import { clearImmediateHandle, clearTimer, Immediate, Timeout } from './handles.ts';

interface Options {
  signal?: AbortSignal | undefined;
}

/** `start` sets a timer, and returns what clears it. */
function wait<Value>(
  start: (done: () => void) => () => void,
  value: Value,
  { signal }: Options,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(new AbortError({ cause: signal?.reason }));
    const onAbort = (): void => {
      clear();
      reject(new AbortError({ cause: signal?.reason }));
    };
    const clear = start(() => {
      signal?.removeEventListener('abort', onAbort);
      resolve(value);
    });
    signal?.addEventListener('abort', onAbort, { once: true });
  });
}

function setTimeout<Value>(delay?: number, value?: Value, options: Options = {}): Promise<Value | undefined> {
  return wait((done) => clearTimer.bind(undefined, new Timeout(done, delay, [], false)), value, options);
}

function setImmediate<Value>(value?: Value, options: Options = {}): Promise<Value | undefined> {
  return wait((done) => clearImmediateHandle.bind(undefined, new Immediate(done, [])), value, options);
}

async function* setInterval<Value>(
  delay?: number,
  value?: Value,
  options: Options = {},
): AsyncGenerator<Value | undefined> {
  let due = 0;
  let onTick: (() => void) | undefined;
  const tick = (): void => {
    due++;
    onTick?.();
  };
  const listen = (done: () => void): (() => void) => {
    onTick = done;
    return () => {};
  };
  const timer = new Timeout(tick, delay, [], true);
  try {
    for (;;) {
      if (due === 0 || options.signal?.aborted) await wait(listen, undefined, options);
      due--;
      yield value;
    }
  } finally {
    timer.close();
  }
}

const scheduler = {
  wait: (delay: number, options?: Options) => setTimeout(delay, undefined, options),
  yield: () => setImmediate(),
};

export default { setTimeout, setImmediate, setInterval, scheduler };
