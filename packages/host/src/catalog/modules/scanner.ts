// Finds a module's imports on a page, where the build puts it in the place of `lexer.ts`. It is a fifth of that one's
// download, and as fast on real code. On a source that is made to be slow it takes up to eight times as long, which
// is why a server does not use it. `test/scanner.test.js` holds the two to the same results.
import { type FoundImport, type Scan, syntaxErrorAt } from './scan.ts';

/** What can change the meaning of the text after it, and the two keywords. */
const LANDMARK = /["'`()[\]{}/]|\b(?:im|ex)port\b/g;
const SPACE = /\s*/y;
const WORD = /[\w$#\\\p{ID_Continue}]*/uy;
const WORD_END = /[\w$#\\\p{ID_Continue}]$/u;
const LINE_END = /[\n\r\u2028\u2029]|$/g;
/** Where the search for the end of a string, a template or a regular expression has to look. */
const STOPS: Record<string, RegExp> = {
  '"': /["\\\n\r]/g,
  "'": /['\\\n\r]/g,
  '`': /[`\\]|\$\{/g,
  '/': /[/[\\\n\r]/g,
  '[': /[\]\\\n\r]/g,
};
const BEFORE_EXPRESSION =
  /^(await|break|case|continue|debugger|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void|yield)$/;
const BEFORE_CONDITION = /^(await|for|if|while|with)$/;
const ESCAPE = /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|(\r\n|.))/gis;
const ESCAPED: Record<string, string> = { 0: '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

function valueOfLiteral(literal: string): string {
  return literal.slice(1, -1).replace(ESCAPE, (_escape, point, unit, byte, other) => {
    if (other) return ESCAPED[other] ?? other.replace(/[\n\r\u2028\u2029]+/, '');
    return String.fromCodePoint(Math.min(Number.parseInt(point ?? unit ?? byte, 16), 0x10ffff));
  });
}

const isString = (token: string): boolean => /^["']/.test(token);

/** Throws a `SyntaxError` for a bracket or a literal that is not closed. It finds no other mistake. */
export function scanModule(source: string): Scan {
  const imports = new Set<FoundImport>();
  let hasExports = false;
  /** Where each open bracket or `${` is. */
  const open: number[] = [];
  /** The `import()` that an open bracket belongs to. */
  const calls = new Map<number, FoundImport>();
  const inComment = new Uint8Array(source.length);
  let at = 0;
  let tokenStart = 0;
  /** Where the bracket that was closed last was opened. */
  let lastOpener = 0;
  let lastRegExpEnd = -1;
  let lastImportEnd = -1;

  const advance = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    const found = pattern.test(source);
    at = found ? pattern.lastIndex : source.length;
    return found;
  };

  /** Goes past the end of the literal that `opener` has begun, or past a template's next `${`. */
  const skipLiteral = (opener: string): void => {
    while (advance(STOPS[opener] as RegExp)) {
      const stop = source[at - 1];
      if (stop === '\\') at += source.startsWith('\r\n', at) ? 2 : 1;
      else if (stop === '[') skipLiteral(stop);
      else if (stop === '\n' || stop === '\r') throw syntaxErrorAt(source, at - 1);
      else return;
    }
    throw syntaxErrorAt(source, at);
  };

  const skipTemplate = (): void => {
    skipLiteral('`');
    if (source[at - 1] === '{') open.push(at - 2);
  };

  const skipComment = (): boolean => {
    const start = at;
    if (source.startsWith('/*', at)) at = (source.indexOf('*/', at + 2) + 1 || source.length - 1) + 1;
    else if (source.startsWith(at === 0 && source[0] === '#' ? '#!' : '//', at)) advance(LINE_END);
    if (at > start) inComment.fill(1, start, at);
    return at > start;
  };

  /** Reads a word, a string or one other character. At the end of the source it gives nothing. */
  const next = (): string => {
    do advance(SPACE);
    while (skipComment());
    tokenStart = at;
    advance(WORD);
    const first = source[tokenStart];
    if (at === tokenStart && first !== undefined) {
      at++;
      if (isString(first)) skipLiteral(first);
    }
    return source.slice(tokenStart, at);
  };

  /** Where the last token before `position` ends. */
  const endBefore = (position: number): number => {
    let end = position;
    while (inComment[end - 1] || /\s/.test(source[end - 1] ?? '')) end--;
    return end;
  };

  const follows = (pattern: RegExp, end: number): boolean =>
    pattern.test(source.slice(Math.max(0, end - 3), end));

  /** Whether a word that starts here is not a property's name, or the end of a longer word. */
  const standsAlone = (start: number): boolean =>
    !follows(WORD_END, start) && !follows(/(?<!\.\.)\.$/, endBefore(start));

  /** The word in lower case that ends here, if it may be a keyword. */
  const keywordBefore = (end: number): string => {
    const word = /[a-z]*$/.exec(source.slice(Math.max(0, end - 11), end))?.[0] ?? '';
    return standsAlone(end - word.length) ? word : '';
  };

  /** A slash divides if what comes before it ends a value. */
  const startsRegExp = (slash: number): boolean => {
    const end = endBefore(slash);
    if (end === lastImportEnd) return true;
    if (source[end - 1] === ')') return BEFORE_CONDITION.test(keywordBefore(endBefore(lastOpener)));
    if (source[end - 1] === '}') return !follows(/[(,=[]$/, endBefore(lastOpener));
    if (!follows(WORD_END, end)) return end !== lastRegExpEnd && !follows(/([\]"'`]|\d\.|\+\+|--)$/, end);
    const word = keywordBefore(end);
    if (word !== 'of') return BEFORE_EXPRESSION.test(word);
    // Minifiers name variables `of`. In a loop's head it comes after the loop's own variable.
    const before = endBefore(end - 2);
    return (
      source[open.at(-1) ?? -1] === '(' &&
      follows(/[\w$\]}]$/, before) &&
      !BEFORE_EXPRESSION.test(keywordBefore(before))
    );
  };

  /** Reads on from `token` to the specifier of an `import` or an `export … from`, and past its attributes. */
  const readStatic = (keyword: number, first: string): void => {
    let token = first;
    for (let previous = ''; !isString(token) || previous === 'as'; [previous, token] = [token, next()]) {
      if (token === '{') skipNames();
      if (token === '') throw syntaxErrorAt(source, at);
    }
    const found = {
      kind: 'static',
      keyword,
      specifier: valueOfLiteral(token),
      start: tokenStart,
      end: at,
    } as const;
    if (next() === 'with' && next() === '{') skipNames();
    else at = found.end;
    lastImportEnd = at;
    imports.add({ ...found, statementEnd: at });
  };

  /** Goes past the end of a list in braces. Returns whether anything is in it. */
  const skipNames = (): boolean => {
    let count = 0;
    for (let token = next(); token !== '}'; token = next(), count++)
      if (token === '') throw syntaxErrorAt(source, at);
    return count > 0;
  };

  /** The value of a string or a plain template that is all of an `import()`'s first argument. */
  const readArgument = (): string | undefined => {
    if (next() === '`') skipLiteral('`');
    const literal = source.slice(tokenStart, at);
    return /^(["'`]).*\1$/s.test(literal) && /^[),]/.test(next()) ? valueOfLiteral(literal) : undefined;
  };

  const readImport = (keyword: number): void => {
    const afterKeyword = at;
    let token = next();
    if (token === '.') {
      token = next();
      if (token === 'meta') return void imports.add({ kind: 'meta', keyword, start: keyword, end: at });
      // `import.source(…)` and `import.defer(…)`
      token = next();
    }
    if (token === '(') {
      const bracket = tokenStart;
      const found: FoundImport = {
        kind: 'dynamic',
        keyword,
        specifier: readArgument(),
        start: keyword,
        end: keyword,
      };
      imports.add(found);
      calls.set(bracket, found);
      at = bracket;
    } else if (open.length === 0 && /^["'{*\w$\\\p{ID_Start}]/u.test(token)) readStatic(keyword, token);
    else at = afterKeyword;
  };

  const readExport = (keyword: number): void => {
    const token = next();
    if (token === '*') return readStatic(keyword, token);
    const isList = token === '{';
    if (!isList) at = tokenStart;
    if (isList ? skipNames() : /^(async|class|const|default|function|let|var)$/.test(token))
      hasExports = true;
    const end = at;
    if (isList && next() === 'from') return readStatic(keyword, next());
    at = end;
    if (isList) lastImportEnd = end;
  };

  const close = (closer: string): void => {
    lastOpener = open.pop() ?? -1;
    if (lastOpener < 0) throw syntaxErrorAt(source, at - 1);
    if (closer === '}' && source[lastOpener] === '$') return skipTemplate();
    const call = calls.get(lastOpener);
    if (!call) return;
    const end = at;
    // It is a method that is named `import`.
    if (next() === '{' && source[open.at(-1) ?? -1] === '{') imports.delete(call);
    at = end;
  };

  skipComment();
  while (advance(LANDMARK)) {
    const mark = source[at - 1] as string;
    if ('([{'.includes(mark)) open.push(at - 1);
    else if (')]}'.includes(mark)) close(mark);
    else if (mark === '`') skipTemplate();
    else if (mark === '/') {
      at--;
      if (skipComment() || !startsRegExp(at++)) continue;
      skipLiteral(mark);
      lastRegExpEnd = at;
    } else if (mark === 't') {
      const keyword = at - 'import'.length;
      advance(WORD);
      if (at - keyword > 'import'.length || !standsAlone(keyword)) continue;
      if (source[keyword] === 'i') readImport(keyword);
      else if (open.length === 0) readExport(keyword);
    } else skipLiteral(mark);
  }
  if (open.length > 0) throw syntaxErrorAt(source, 0);
  return { imports: [...imports], hasExports };
}
