/** The plugin name of every snippet. No manifest can have it, so a snippet is never taken for a plugin. */
export const SNIPPET_NAME = '@snippet';

/** What stacks call a snippet's code. Each of its modules is `MODULE_FILE` and the module's name. */
export const SNIPPET_FILE = 'snippet';
export const MODULE_FILE = 'module:';

/** The specifiers with which the guest imports the snippet, and the compiler. */
export const SNIPPET_SPECIFIER = 'alcove:snippet';
export const COMPILER_SPECIFIER = 'alcove:compiler';

/** The description of the global symbol under which the code that the host adds to a snippet finds `SnippetSupport`. */
export const SNIPPET_SUPPORT = 'alcove.snippet';

/** The same for a snippet's function, if the module that came ahead with the entry has run. */
export const SNIPPET_AHEAD = 'alcove.ahead';

/** A method of the guest's logger. A snippet calls it as it ends, because the logger's own report would come too late. */
export const REPORT_DROPPED = Symbol.for('alcove.reportDropped');

/**
 * An engine reports unhandled rejections in order, some time after they have happened. So a snippet's guest rejects a promise
 * with this as it ends, and has had all earlier reports when it gets that one.
 */
export const REJECTIONS_END = 'alcove:rejections-end';

const SYNC = Symbol.for('alcove.sync');

export function markSync<Callable extends object>(callable: Callable): Callable {
  return Object.defineProperty(callable, SYNC, { value: true });
}

/** Whether `sync` has made it, or it stands for such a function in a guest. */
export function isSync(callable: object): boolean {
  return Object.hasOwn(callable, SYNC);
}

export type SnippetLanguage = 'javascript' | 'typescript';

/** A snippet's code, or one of its modules. */
export interface SnippetSource {
  /** The name that stacks give it. */
  file: string;
  code: string;
  /** Unset, the guest works it out. */
  language: SnippetLanguage | undefined;
  /** Whether it runs in strict mode for certain. A module does not, if it turns out to be CommonJS. */
  strict: boolean;
}

/** The guest's `ctx.config`. */
export type SnippetConfig = {
  sources: SnippetSource[];
  /** The names in `modules`. */
  names: string[];
  /** The URL under which it has been handed the snippet as it was written. */
  ahead: string | undefined;
  settle: boolean;
  /** Whether its code names nothing by which work could go on beside it: no `async`, `then`, timer or module. */
  sequential: boolean;
};

/** A source as plain JavaScript. `mappings` is that field of a source map. */
export interface CompiledSource {
  file: string;
  code: string;
  mappings: string;
}

/** A function among the bindings, and what it has on the host that does not cross with it. */
export interface LeftBehind {
  binding: unknown;
  members: string[];
  isClass: boolean;
}

/** What the code that runs a snippet needs of the guest runtime. */
export interface SnippetGuest<Context> {
  ctx: Context;
  /** The guest's calls to the host. */
  pending: { readonly size: number; onEmpty: (() => void) | undefined };
  /** Resolves in a later turn of the event loop. */
  pause(): Promise<void>;
  /** If callbacks of `process.nextTick` are waiting, a promise for their end. */
  finishTicks(): Promise<void> | undefined;
  /** Resolves when `REJECTIONS_END` is next reported. */
  rejectionsEnd(): Promise<void>;
  inspect(value: unknown, depth: number): string;
  /** The value of a function expression, whose frames stacks give as in `url`, with `shift` characters before its code. */
  compileFunction?: ((source: string, url: string, shift: number) => Promise<unknown>) | undefined;
}

/** The default export of a snippet's entry. Each method is called once. */
export interface SnippetRunner<Context> {
  /** Runs the snippet. If a source has to be compiled, it passes the host the result before it imports any. */
  run(
    guest: SnippetGuest<Context>,
    bindings: Record<string, unknown>,
    leftBehind: LeftBehind[],
    onCompiled: (compiled: CompiledSource[]) => Promise<void>,
  ): Promise<unknown>;
  /** Resolves after `run` has, once every rejection is in the log. It names the work that was cut off. */
  finish(): Promise<string[]>;
}
