// What the host reads in a snippet's JavaScript. The code is a stranger's, so every pattern here takes linear time.
import { parse } from 'es-module-lexer/minimal/js';

export interface ImportStatement {
  start: number;
  end: number;
  specifier: string;
  keyword: 'import' | 'export';
  /** `imported` is `*` for a namespace. */
  names: { imported: string; local: string }[];
}

export interface Syntax {
  /** Whether it has `import`, `export` or `import.meta`, which only an ES module can. */
  isModule: boolean;
  statements: ImportStatement[];
  /** Each `import()`. It is `forEffect` if its result is not used. */
  calls: { start: number; specifier: string | undefined; forEffect: boolean }[];
  metas: [start: number, end: number][];
}

const TOKEN = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"[^"]*"?|'[^']*'?|[^\s,{}*/"']+|[,{}*]/g;
const REQUIRED = /(?<![.\w$])require\s*\(\s*(['"`])([^'"`\n]{1,300})\1\s*\)/g;
const ARGUMENT = /\(\s*(['"`])([^'"`\n]{1,300})\1\s*\)/g;
const STRING = /(?<!import\()(['"`])([^'"`\s]{1,300})\1/g;

/** `clause` is what stands between the keyword and the specifier. */
function namesIn(clause: string): ImportStatement['names'] {
  const tokens = (clause.match(TOKEN) ?? []).filter((token) => token[0] !== '/').slice(0, -1);
  const names: ImportStatement['names'] = [];
  let inBraces = false;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as string;
    if (token === '{') inBraces = true;
    if ('{},'.includes(token)) continue;
    const local = tokens[at + 1] === 'as' ? (tokens[at + 2] as string) : token;
    if (tokens[at + 1] === 'as') at += 2;
    if (local !== '*') names.push({ imported: inBraces || token === '*' ? token : 'default', local });
  }
  return names;
}

/** Code that does not lex has nothing, and fails where it is compiled. */
export function syntaxOf(code: string): Syntax {
  const syntax: Syntax = { isModule: false, statements: [], calls: [], metas: [] };
  if (!code.includes('import') && !code.includes('export')) return syntax;
  try {
    const [imports, exports] = parse(code);
    syntax.isModule = exports.length > 0 || imports.some(({ d }) => d < 0);
    for (const { n, d, s, e, ss, se } of imports) {
      if (d === -2) syntax.metas.push([s, e]);
      else if (d >= 0) {
        const isStatement = /(^|[;{}\n])\s*(await\s+)?$/.test(code.slice(Math.max(0, ss - 40), ss));
        syntax.calls.push({
          start: ss,
          specifier: n,
          forEffect: isStatement && !/^\s*\.then\(\s*(?!\(\))/.test(code.slice(se, se + 40)),
        });
      } else {
        const keyword = code.startsWith('import', ss) ? 'import' : 'export';
        const names = namesIn(code.slice(ss + keyword.length, s - 1));
        syntax.statements.push({ start: ss, end: se, specifier: n ?? '', keyword, names });
      }
    }
  } catch {}
  return syntax;
}

/** The names that code requires as strings. `more` adds those that it may require in another way. */
export function requiredBy(code: string, more?: 'arguments' | 'strings'): string[] {
  const patterns = [REQUIRED, ...(more ? [more === 'strings' ? STRING : ARGUMENT] : [])];
  return [
    ...new Set(
      patterns.flatMap((pattern) => Array.from(code.matchAll(pattern), ([, , name]) => name as string)),
    ),
  ];
}

/** Whether it uses `require` other than by calling it with a string. */
export function computesRequires(code: string): boolean {
  return /(?<![.\w$])require\(|[(=] ?require[);,\r\n]/.test(code.replace(REQUIRED, ''));
}

/** A module that was written for a bundler's or Node's `require`, and has none of its own. */
export function wantsRequire(code: string): boolean {
  if (/\b(?:const|let|var|function|as)\s+require\b/.test(code)) return false;
  return isFromEsbuild(code) || (requiredBy(code).length > 0 && !/typeof require|createRequire/.test(code));
}

/** esbuild's bundles call `require` under another name, if there is one. */
export function isFromEsbuild(code: string): boolean {
  return code.includes('Dynamic require of');
}

/** Such code sets a global where it finds no `module`. */
export function looksLikeUmd(code: string): boolean {
  return /typeof\s+(?:module|exports)\b/.test(code);
}

/** Such code spares its guest the watching of timers, and two turns of the event loop at its end. */
export function isSequential(code: string): boolean {
  return !/\b(async|import|require|eval|Function|queueMicrotask|nextTick|set(Timeout|Interval|Immediate))\b|\.(then|catch|finally)\b|Promise\b(?!\.(all|race|resolve))/.test(
    code,
  );
}

/** The names that CommonJS code plainly exports. */
export function assignedExports(code: string): string[] {
  return Array.from(
    code.matchAll(/\bexports(?:\.|,\s*['"])([A-Za-z_$][\w$]*)/g),
    ([, name]) => name as string,
  );
}
