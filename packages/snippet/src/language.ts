// Loading the compiler takes longer than running most snippets. These quick checks spare plain JavaScript that.
import { SNIPPET_FILE, type SnippetSource } from '@alcove/protocol/snippets';

const AsyncFunction = (async () => {}).constructor;

// These match at the start of a statement. They leave one with `type` in it alone, which is then no JavaScript.
const IMPORT = /(^|[;}])[ \t]*import\b(?:(?!\btype\b)[\w$\s,{}*])*['"][^'"\n]*['"]/gm;
const EXPORT_LIST =
  /(^|[;}])[ \t]*export\s*(?:\{(?:(?!\btype\b)[\w$\s,])*\}|\*(?:\s*as\s+[\w$]+)?)(?:\s*from\s*['"][^'"\n]*['"])?/gm;
const EXPORT = /(^|[;}])[ \t]*export\s+(default\b)?/gm;

/** Whether the engine parses it. It does not run. A module's statements that a function cannot have are left out. */
export function isJavaScript({ file, code, strict }: SnippetSource): boolean {
  let body = code.includes('import') ? code.replace(IMPORT, '$1').replaceAll('import.meta', 'meta') : code;
  if (file !== SNIPPET_FILE)
    body = body
      .replace(EXPORT_LIST, '$1')
      .replace(EXPORT, (_all, start, main) => `${start} ${main ? 'void ' : ''}`);
  // In a function that is not async, `await (x)` would pass for a call here, and fail in the module.
  if (strict && ['await(', 'await (', 'await ['].some((text) => body.includes(text)))
    body = body.replace(/(?<![.\w$]|for\s+)await(?=\s*[([])/g, 'await void');
  try {
    AsyncFunction(strict ? `'use strict';${body}` : body);
    return true;
  } catch {
    return false;
  }
}

/** Whether the `<` before `start` may open type arguments: nothing that a type cannot have comes before its `>`. */
function opensTypeArguments(code: string, start: number): boolean {
  const token = /(['"`])[\s\S]*?\1|\/\*[\s\S]*?\*\/|\/\/.*|=>|&&|\|\||[^\w\s$.,|&-]/g;
  token.lastIndex = start;
  for (let [angles, brackets] = [1, 0]; angles > 0; ) {
    const [found = ';'] = token.exec(code) ?? [];
    if (found === '<' || found === '>') angles += found === '<' ? 1 : -1;
    else if ('([{'.includes(found)) brackets++;
    else if (')]}'.includes(found) && brackets-- === 0) return false;
    else if (/^([;=+*/%!^~]|&&|\|\|)$/.test(found) || (brackets === 0 && '?:'.includes(found))) return false;
  }
  return /^\s*[(`]/.test(code.slice(token.lastIndex, token.lastIndex + 100));
}

/** `get<User>(id)` is JavaScript too, where it means two comparisons. */
export function mayHaveTypeArguments(code: string): boolean {
  if (!code.includes('<') || !code.includes('>')) return false;
  for (const { index, 0: opening } of code.matchAll(/[\w$)\].] ?<(?![/=<])/g))
    if (opensTypeArguments(code, index + opening.length)) return true;
  return false;
}

export function needsCompiler(source: SnippetSource): boolean {
  const { file, code, language } = source;
  if (file === SNIPPET_FILE && code.includes('module.exports') && /^module\.exports\s*=/m.test(code))
    return true;
  // TypeScript leaves out an import that nothing uses.
  if (language === 'typescript' && code.includes('import')) return true;
  return (language !== 'javascript' && mayHaveTypeArguments(code)) || !isJavaScript(source);
}
