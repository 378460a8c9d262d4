import './streams.ts';
import { volume } from './volume.ts';

type Operation = (...args: unknown[]) => unknown;

const {
  fs: _volume,
  FileHandle: _handle,
  ...promises
} = volume.promises as unknown as Record<string, unknown>;

/** The error was made in a callback. As in Node, its stack is taken again where it shows the code that awaits it. */
async function withAwaitingStack(result: Promise<unknown>): Promise<unknown> {
  try {
    return await result;
  } catch (error) {
    if (error instanceof Error && 'path' in error)
      (Error as { captureStackTrace?(target: object): void }).captureStackTrace?.(error);
    throw error;
  }
}

for (const [name, operation] of Object.entries(promises)) {
  if (typeof operation !== 'function') continue;
  promises[name] = (...args: unknown[]): unknown => {
    const result = (operation as Operation).apply(volume.promises, args);
    return result instanceof Promise ? withAwaitingStack(result) : result;
  };
}

export default promises;
