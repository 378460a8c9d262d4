import {
  type Capabilities,
  type OptionKeys,
  quote,
  refuseUnknown,
  type SnippetLanguage,
} from '@alcove/protocol';
import { isInstance } from '@alcove/rpc';
import { isFields } from '../catalog/manifest/other-loaders.ts';
import type { LogEntry } from '../diagnostics/logs.ts';
import type { Limits } from '../limits.ts';

export interface EvaluateOptions {
  /**
   * The snippet's globals. Data is copied, and functions and methods return promises there, unless `sync` has made them. Of a class instance that
   * has methods, only those can be reached.
   */
  bindings?: Record<string, unknown> | undefined;
  /** What the snippet requests. It holds what the host's `grant` allows of that. The default is nothing. */
  capabilities?: Capabilities | undefined;
  /** The source of each module that it can import or require, by name: an ES module, CommonJS or UMD. */
  modules?: Record<string, string> | undefined;
  /** Unset, it is worked out from the code. */
  language?: SnippetLanguage | undefined;
  /** `false` runs it in sloppy mode, where it can assign a variable that it has not declared. */
  strict?: boolean | undefined;
  /** Also waits for the timers and calls that it has started and not awaited, within `callMs`. */
  settle?: boolean | undefined;
  /** Laid over the host's. `callMs` is the time that the snippet has. */
  limits?: Partial<Limits> | undefined;
  /** Ends the snippet, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface Evaluation<Value = unknown> {
  /** A copy of what the snippet has returned. */
  value: Value;
  /** What it has written to `console`. */
  logs: LogEntry[];
}

/** What a snippet that fails rejects with. */
export interface EvaluationError extends Error {
  /** Where in the snippet's code it has failed, if that is known. Both count from 1. */
  line?: number;
  column?: number;
  logs: LogEntry[];
}

const KEYS: OptionKeys<EvaluateOptions> = {
  bindings: true,
  capabilities: true,
  modules: true,
  language: true,
  strict: true,
  settle: true,
  limits: true,
  signal: true,
};

export function isIdentifier(name: string): boolean {
  return /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name);
}

function insist(condition: boolean, message: string): void {
  if (!condition) throw new TypeError(message);
}

/** Capabilities and limits are checked where a plugin's are. */
export function checkEvaluation(code: string, options: EvaluateOptions): void {
  insist(typeof code === 'string', '`evaluate` takes its code as a string.');
  refuseUnknown(options, '`evaluate`', KEYS);
  const { bindings = {}, modules = {}, limits = {}, signal, language } = options;
  insist(isRecord(bindings), '`bindings` must be a plain object, with a field for each global.');
  for (const name of Object.keys(bindings))
    insist(isIdentifier(name), `In \`bindings\`, ${quote(name)} is not a name that a variable can have.`);
  insist(isRecord(modules), '`modules` must be a plain object, with the source of each module by its name.');
  for (const [name, source] of Object.entries(modules))
    insist(typeof source === 'string', `In \`modules\`, the source of ${quote(name)} must be a string.`);
  insist(
    [undefined, 'javascript', 'typescript'].includes(language),
    "`language` must be 'javascript' or 'typescript'.",
  );
  for (const name of ['strict', 'settle'] as const)
    insist([undefined, true, false].includes(options[name]), `\`${name}\` must be true or false.`);
  insist(isRecord(limits), '`limits` must be an object such as `{ callMs: 5000 }`.');
  insist(
    signal === undefined || typeof signal?.addEventListener === 'function',
    '`signal` must be an AbortSignal.',
  );
}

function isRecord(value: unknown): boolean {
  return isFields(value) && !isInstance(value);
}
