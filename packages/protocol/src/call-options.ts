// The options of commands, hooks and views, which an application and a plugin give alike.
import type { EmitOptions, RunOptions } from './declarations.ts';
import { type OptionKeys, refuseSlips, refuseUnknown } from './options.ts';

const TIMEOUT = /time_?out|deadline/i;

export const RUN_OPTIONS: OptionKeys<RunOptions> = { timeout: TIMEOUT, signal: /signal/i };
const EMIT_OPTIONS: OptionKeys<EmitOptions> = {
  timeout: TIMEOUT,
  stopOnError: /^(stop|abort|throw)_?on/i,
  signal: true,
};

export const COMMAND_OPTIONS: OptionKeys<{ title: string }> = { title: true };
/** Of a hook's handler, and of middleware. */
export const HANDLER_OPTIONS: OptionKeys<{ priority: number }> = { priority: true };
export const VIEW_OPTIONS: OptionKeys<{ id: string; title: string; priority: number }> = {
  id: true,
  title: true,
  priority: true,
};

function checkSignal(signal: AbortSignal | undefined): void {
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw new TypeError('`signal` must be an AbortSignal.');
}

/** Throws a `TypeError` for options that `commands.with` cannot take. */
export function checkRunOptions(options: RunOptions, keys = RUN_OPTIONS): void {
  refuseUnknown(options, '`commands.with`', keys);
  const { timeout, signal } = options;
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout >= 0))
    throw new TypeError('`timeout` must be a number of milliseconds, 0 or more.');
  checkSignal(signal);
}

export function checkEmitOptions(options: EmitOptions): void {
  refuseSlips(options, '`hooks.with`', EMIT_OPTIONS);
  if (Number.isNaN(Number(options?.timeout ?? 0)))
    throw new TypeError('`timeout` must be a number of milliseconds.');
  checkSignal(options?.signal ?? undefined);
}
