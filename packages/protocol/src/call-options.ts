import type { RunOptions } from './declarations.ts';
import { quote } from './printable.ts';

/** Throws a `TypeError` for options that `commands.with` cannot take. A misspelt one would drop a deadline. */
export function checkRunOptions(options: RunOptions, known: string[]): void {
  if (typeof options !== 'object' || options === null)
    throw new TypeError('`with` takes options, such as `{ timeout: 2000 }`.');
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined)
    throw new TypeError(`There is no option ${quote(stray)}. \`with\` takes ${known.join(', ')}.`);
  const { timeout, signal } = options;
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout >= 0))
    throw new TypeError('`timeout` must be a number of milliseconds, 0 or more.');
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw new TypeError('`signal` must be an AbortSignal.');
}
