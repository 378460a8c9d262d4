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
   * The snippet's globals. Data is copied, and functions return promises there, unless `sync` has made them. Of a class
   * instance with methods and no `toJSON`, only the methods can be reached, except those whose names start with `_`. An
   * instance in an array or a map, or one that a binding returns, crosses as its data. A class, or a member of a
   * function such as `axios.get`, throws when it is used. So does a result that is used as text, as a number or in
   * `JSON.stringify` without `await`.
   *
   * A binding runs in the async context of `evaluate`, as does all else that the host does for the snippet. No binding
   * is called after the snippet has ended, and one that is running then is not interrupted.
   */
  bindings?: Record<string, unknown> | undefined;
  /**
   * What the snippet requests. It holds what the host's `grant` allows of that. The default is nothing. No `grant`
   * function is asked then.
   */
  capabilities?: Capabilities | undefined;
  /** The source of each module that it can import or require, by name: an ES module, CommonJS or UMD. */
  modules?: Record<string, string> | undefined;
  /**
   * It holds for `modules` too, but a module whose name ends in `.ts` is always TypeScript, and so is code in a
   * fence that says so.
   *
   * Unset, valid JavaScript is JavaScript, except for code such as `get<User>(id)`, which is valid in both. That is
   * TypeScript if a name between `<` and `>` is no value. Otherwise it is JavaScript if one is a variable or a
   * binding, and else TypeScript if it has one argument or a name such as `Date`.
   */
  language?: SnippetLanguage | undefined;
  /** `false` runs it in sloppy mode, where it can assign a variable that it has not declared. */
  strict?: boolean | undefined;
  /**
   * Also waits for the timers and calls that it has started and not awaited, within `callMs`. As in Node, a timer
   * does not count after its `unref()`. Without this, a call that has reached the host runs on there, but its
   * result is lost.
   */
  settle?: boolean | undefined;
  /** Laid over the host's. `callMs` is the time that the snippet has. */
  limits?: Partial<Limits> | undefined;
  /** Ends the snippet, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface Evaluation<Value = unknown> {
  /**
   * A copy of what the snippet has returned, or of its `export default` or top-level `module.exports =`. An
   * exported function is called with no arguments, and this is its result.
   */
  value: Value;
  /**
   * What it has written to `console`, up to 10,000 entries and a million characters. `logLinesPerSecond` applies only
   * if it is set. The entries also reach `host.logs`, with one `callId` for each snippet, but not the `logger`. After
   * an abort they are only there.
   *
   * On Node, isolated-vm loses the report of an unhandled rejection if the promise is collected before the running code
   * has yielded. That is rare, unless the code allocates much in between.
   */
  logs: LogEntry[];
}

/**
 * What a snippet that fails rejects with. In `stack`, the code is `snippet`, and a module is `module:` and its
 * name. In WebKit it has no frames of a CommonJS module. A thrown value that is no `Error` is the `cause`.
 */
export interface EvaluationError extends Error {
  /**
   * Where in the snippet's code it has failed, if that is known. Both count from 1. It is not known for an exceeded
   * limit, a thrown value that several statements may have thrown, or an error that one of Node's modules or a web
   * stream makes in a callback.
   */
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
