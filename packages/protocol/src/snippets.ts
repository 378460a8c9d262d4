/** The plugin name of every snippet. No manifest can have it, so a snippet is never taken for a plugin. */
export const SNIPPET_NAME = '@snippet';

/** What stacks call a snippet's code. Each of its modules is `module:` and the module's name. */
export const SNIPPET_FILE = 'snippet';

/** The specifiers with which the guest imports the snippet, and the code that removes types. */
export const SNIPPET_SPECIFIER = 'alcove:snippet';
export const TYPESCRIPT_SPECIFIER = 'alcove:typescript';

/** A method of the guest's logger. A snippet calls it as it ends, because the logger's own report would come too late. */
export const REPORT_DROPPED = Symbol.for('alcove.reportDropped');

/** A snippet's code and modules, by the names that stacks give them. */
export type SnippetSources = [file: string, source: string][];

/** The guest's `ctx.config`. `ahead` is the URL under which it has been handed the snippet as it was written. */
export type SnippetConfig = { sources: SnippetSources; ahead: string | undefined };

/** A source without its types. `mappings` is that field of a source map. */
export interface StrippedSource {
  file: string;
  code: string;
  mappings: string;
}

/** Runs the snippet. If there are types, it passes the host the code without them, before it imports any. */
export type RunSnippet<Context> = (
  ctx: Context,
  bindings: Record<string, unknown>,
  onStripped: (stripped: StrippedSource[]) => Promise<void>,
) => Promise<unknown>;
