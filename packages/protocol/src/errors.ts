import { printable } from './printable.ts';

export type ErrorCode =
  | 'INVALID_MANIFEST'
  | 'DUPLICATE'
  | 'DEPENDENCY_MISSING'
  | 'DEPENDENCY_CYCLE'
  | 'VERSION_MISMATCH'
  | 'LOAD_FAILED'
  | 'INTEGRITY'
  | 'CONTRACT'
  | 'NOT_FOUND'
  | 'CAPABILITY_DENIED'
  | 'ORIGIN_DENIED'
  | 'TIMEOUT'
  | 'LIMIT_EXCEEDED'
  | 'PLUGIN_CRASHED'
  | 'PLUGIN_STOPPED';

export interface ErrorDetails {
  plugin?: string | undefined;
  cycle?: string[];
  cause?: unknown;
}

/** An error of the runtime. What plugin code throws is never an instance of this class. */
export class AlcoveError extends Error {
  override readonly name: string = 'AlcoveError';
  readonly code: ErrorCode;
  /** The plugin that the error concerns, when there is one. */
  declare plugin?: string;
  /** For `DEPENDENCY_CYCLE`: the names along the cycle, with the first one again at the end. */
  declare readonly cycle?: string[];

  constructor(code: ErrorCode, message: string, { plugin, cycle, cause }: ErrorDetails = {}) {
    // Messages quote names that plugins chose, and they end up in terminals.
    super(printable(message), cause === undefined ? undefined : { cause });
    this.code = code;
    if (plugin !== undefined) this.plugin = plugin;
    if (cycle) this.cycle = cycle;
  }
}

/** A message that no intact guest runtime sends. The sandbox that sent it is ended. */
export class ProtocolViolation extends Error {}

/** It also knows an error of another realm. Under Jest, those of Node's own modules are such errors. */
export function isError(value: unknown): value is Error {
  return (
    value instanceof Error || /^\[object (Error|DOMException)\]$/.test(Object.prototype.toString.call(value))
  );
}

export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message;
  if (typeof thrown !== 'object' || thrown === null) return String(thrown);
  const { message } = thrown as { message?: unknown };
  return typeof message === 'string' ? message : 'A value that is not an Error was thrown.';
}

/** Whatever was thrown, as an `Error`. Another kind of value becomes its `cause`. */
export function toError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new Error(messageOf(thrown), { cause: thrown });
}
