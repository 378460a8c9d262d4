import { SNIPPET_FILE, type SnippetSources } from '@alcove/protocol/snippets';

const AsyncFunction = (async () => {}).constructor;

const IMPORT = /^[ \t]*import\b(?:(?!\btype\b)[\w$\s,{}*])*['"][^'"\n]*['"]/gm;
const EXPORT = /^[ \t]*export\s+(default\b)?/gm;

/** Whether the engine parses it. It does not run. A module's statements that a function cannot have are left out. */
export function isJavaScript([file, source]: SnippetSources[number]): boolean {
  const body = source.replace(IMPORT, '');
  try {
    AsyncFunction(
      `'use strict';${file === SNIPPET_FILE ? body : body.replace(EXPORT, (_all, main) => (main ? 'void ' : ''))}`,
    );
    return true;
  } catch {
    return false;
  }
}

/** `get<User>(id)` is JavaScript too, where it means two comparisons. */
function mayHaveTypeArguments(source: string): boolean {
  const opening = source.search(/[\w$)\].] ?<(?![/=<])/);
  return opening >= 0 && /[^=]>\s*[(`]/.test(source.slice(opening));
}

/** Loading the code that removes types takes longer than running most snippets, so JavaScript is spared it. */
export function mayHaveTypes(source: SnippetSources[number]): boolean {
  return mayHaveTypeArguments(source[1]) || !isJavaScript(source);
}
