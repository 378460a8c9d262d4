// Each isolate numbers its scripts and contexts from 1. VS Code takes a number that it has seen before for the old script,
// and then maps none of the new one's lines. So a debugger is shown other numbers for each isolate that it is in.
import type { Fields } from './inspected-run.ts';

/** More scripts than an isolate is likely to have. */
const RANGE = 1_000_000;

const isScriptId = (key: string, value: unknown): boolean =>
  key === 'scriptId' && typeof value === 'string' && /^[1-9]\d*$/.test(value);

/** Without a context, these look for a default one, which an isolate lacks. */
const CONTEXT_FIELDS = new Map([
  ['Runtime.evaluate', 'contextId'],
  ['Runtime.compileScript', 'executionContextId'],
  ['Runtime.runScript', 'executionContextId'],
  ['Runtime.globalLexicalScopeNames', 'executionContextId'],
]);

/** The numbers for one stay of a debugger in one isolate. */
export class Ids {
  /** What the debugger calls the plugin's context. */
  readonly context: number;
  readonly #ownContext: unknown;
  readonly #offset: number;

  /** `earlier` counts the isolates that the debugger has been in. */
  constructor(earlier: number, ownContext: unknown) {
    this.context = earlier + 1;
    this.#ownContext = ownContext;
    this.#offset = earlier * RANGE;
  }

  /** The JSON of a message, with the debugger's numbers. */
  forDebugger(message: object): string {
    return JSON.stringify(message, (key, value) => {
      if (key === 'executionContextId') return this.context;
      return isScriptId(key, value) ? String(Number(value) + this.#offset) : value;
    });
  }

  /** A command's parameters, with the isolate's numbers. A script of an earlier isolate gets one that no script has. */
  forIsolate(method: string, params: Fields): Fields {
    const own: Fields = JSON.parse(JSON.stringify(params), (key, value) =>
      isScriptId(key, value) ? String(Number(value) - this.#offset) : value,
    );
    const field = 'executionContextId' in own ? 'executionContextId' : CONTEXT_FIELDS.get(method);
    return field && !own.uniqueContextId ? { ...own, [field]: this.#ownContext } : own;
  }
}
