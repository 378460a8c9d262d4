import type { BuiltInSupport } from '@alcove/protocol';
import { installTimers, nextTick, timerHandles } from './timers.ts';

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
      if (typeof done === 'function') nextTick(() => done());
      return true;
    },
  };
}

export function provideForBuiltIns(support: Omit<BuiltInSupport, 'Date' | 'timerHandles'>): void {
  Object.defineProperty(globalThis, Symbol.for('alcove.builtins'), {
    value: { ...support, Date, timerHandles },
  });
}

/**
 * Defines the harmless names of Node's that published bundles lean on. `process` has no `versions.node` and
 * no tag, which is how libraries tell that they are on Node. Each sandbox brings `Buffer` in its own way.
 */
export function installNodeNames(pause: () => Promise<void>): void {
  installTimers(pause);
  Object.assign(globalThis, {
    global: globalThis,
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
      nextTick,
    },
  });
}
