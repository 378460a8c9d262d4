import type { BuiltInSupport } from '@alcove/protocol';

type Task = (...args: unknown[]) => void;

const MAX_UNREFERENCED = 1000;

function bound(task: Task, args: unknown[]): () => void {
  if (typeof task !== 'function') throw new TypeError('The callback must be a function.');
  return () => task(...args);
}

function hrtime([seconds = 0, nanoseconds = 0]: number[] = []): number[] {
  const elapsed = Math.round(performance.now() * 1e6) - seconds * 1e9 - nanoseconds;
  return [Math.floor(elapsed / 1e9), elapsed % 1e9];
}
hrtime.bigint = (): bigint => BigInt(Math.round(performance.now() * 1e6));

/** Each write is one entry in the log. */
function output(level: 'info' | 'error'): object {
  return {
    write(chunk: string | Uint8Array, ...rest: unknown[]): boolean {
      const text = typeof chunk === 'string' ? chunk : new TextDecoder().decode(chunk);
      console[level]('%s', text.replace(/\r?\n$/, ''));
      const done = rest.at(-1);
      if (typeof done === 'function') queueMicrotask(() => done());
      return true;
    },
  };
}

/** A timer is a number here, and code for Node calls these on it. No timer keeps a sandbox alive either way. */
function installTimerMethods(): void {
  const unreferenced = new Set<number>();
  const methods = {
    ref(this: number): number {
      unreferenced.delete(+this);
      return +this;
    },
    unref(this: number): number {
      // Nothing tells when a timer is over, so the oldest are forgotten.
      if (unreferenced.add(+this).size > MAX_UNREFERENCED)
        unreferenced.delete(unreferenced.values().next().value as number);
      return +this;
    },
    hasRef(this: number): boolean {
      return !unreferenced.has(+this);
    },
  };
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(Number.prototype, name, { value, writable: true, configurable: true });
}

export function provideForBuiltIns(support: BuiltInSupport): void {
  Object.defineProperty(globalThis, Symbol.for('alcove.builtins'), { value: support });
}

/**
 * Defines the harmless names of Node's that published bundles lean on. `process` has no `versions.node` and
 * no tag, which is how libraries tell that they are on Node. Each sandbox brings `Buffer` in its own way.
 */
export function installNodeNames(pause: () => Promise<void>): void {
  const immediates = new Map<unknown, () => void>();
  // Far from the timers' ids, which `hasRef` could not tell from these.
  let lastId = 2 ** 40;
  // Each pause runs the oldest, since pauses need not end in order.
  const runOldest = (): void => {
    const [oldest] = immediates;
    if (!oldest) return;
    immediates.delete(oldest[0]);
    try {
      oldest[1]();
    } catch (thrown) {
      reportError(thrown);
    }
  };
  installTimerMethods();
  Object.assign(globalThis, {
    global: globalThis,
    setImmediate(task: Task, ...args: unknown[]): number {
      immediates.set(++lastId, bound(task, args));
      pause().then(runOldest);
      return lastId;
    },
    clearImmediate: (id: unknown) => void immediates.delete(id),
    process: {
      env: {},
      argv: [],
      browser: true,
      version: '',
      versions: {},
      title: 'alcove',
      platform: 'linux',
      arch: 'x64',
      hrtime,
      stdout: output('info'),
      stderr: output('error'),
      emitWarning: (warning: unknown) => console.warn('%s', `${warning}`),
      cwd: () => '/',
      nextTick: (task: Task, ...args: unknown[]) => queueMicrotask(bound(task, args)),
    },
  });
}
