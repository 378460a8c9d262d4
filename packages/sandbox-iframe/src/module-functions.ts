import type { ModuleRecord } from '@alcove/protocol';
import { parse } from 'es-module-lexer/minimal/js';
import { applyEdits, dynamicImportEdits, type Edit } from './edits.ts';
import type { Binding, BrowserModule } from './messages.ts';

const GAP = String.raw`(?:\s|//[^\n]*\n|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/)`;
const TOKEN = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[{}*,]|[^\s{}*,"'/]+/y;
const EXPORT = new RegExp(
  String.raw`export${GAP}*(?:(\{)|(default)\b|(?=(?:const|let|var|function|class|async)\b))`,
  'y',
);
const DECLARATION = new RegExp(
  String.raw`${GAP}*(?:(?:async${GAP}+)?function\b${GAP}*\*?|class\b)${GAP}*(\(|\{|extends\b)?`,
  'y',
);
const OPENING = '(function(){with(arguments[0])return async function*(){"use strict";yield $alcoveExports();';
const DEFAULT = '$alcoveDefault';

/** The tokens from `start`, without comments, up to `end` or a closing brace. Also says where they end. */
function tokensOf(source: string, start: number, end = Infinity): { tokens: string[]; end: number } {
  const tokens: string[] = [];
  let position = start;
  while (position < Math.min(end, source.length) && (end !== Infinity || tokens.at(-1) !== '}')) {
    TOKEN.lastIndex = position;
    const [token] = TOKEN.exec(source) ?? [];
    position += token?.length ?? 1;
    if (token && !token.startsWith('/')) tokens.push(token);
  }
  return { tokens, end: position };
}

/** The `name as alias` pairs of an import or export clause, given without its keyword and its `from`. */
function pairsOf(tokens: string[]): [name: string, as: string][] {
  const pairs: [string, string][] = [];
  let group: string[] = [];
  let braced = false;
  for (const token of [...tokens, ',']) {
    if (!['{', '}', ','].includes(token)) {
      group.push(token.replace(/^["']|["']$/g, ''));
      continue;
    }
    const [name, , as = name] = group;
    if (name !== undefined) pairs.push([braced || name === '*' ? name : 'default', as as string]);
    group = [];
    braced ||= token === '{';
  }
  return pairs;
}

/** Where `export` stands as a keyword. The lexer reports no such place, but does report `import.meta`. */
function exportKeywords(source: string): number[] {
  const places = new Map<number, number>();
  const disguised = source.replace(/\bexport\b(?!\$)/g, (_word, offset: number) => {
    places.set(offset + 6 * places.size, offset);
    return 'import.meta ';
  });
  return parse(disguised)[0].flatMap(({ d, s }) => (d === -2 ? (places.get(s) ?? []) : []));
}

/**
 * Rewrites a module as a generator function. Its first step hoists its declarations and hands out getters
 * for its exports; its second runs the body. Imports are looked up in a `with` scope, so they are live and
 * no reference to one has to be found and renamed. Lines keep their numbers.
 */
export function toFunction(record: ModuleRecord): BrowserModule {
  const { source, url } = record;
  const cyclic = { imports: [] as Binding[], reexports: [] as Binding[], stars: [] as string[] };
  const edits: Edit[] = dynamicImportEdits(url, record.dynamicImports, source.length);
  const blank = (start: number, end: number, text = ';'): void => {
    edits.push({
      start,
      end,
      text:
        text +
        source
          .slice(start, end)
          .replace(/[^\r\n]/g, ' ')
          .replace(new RegExp(`^ {0,${text.length}}`), ''),
    });
  };

  for (const { statementStart, start, end, url: from } of record.imports) {
    const [keyword, ...clause] = tokensOf(source, statementStart, start).tokens;
    for (const [name, as] of pairsOf(clause.slice(0, -1))) {
      if (as === '*') cyclic.stars.push(from);
      else cyclic[keyword === 'import' ? 'imports' : 'reexports'].push({ url: from, name, as });
    }
    blank(statementStart, end);
  }

  const locals = new Map(
    parse(source)[1].flatMap(({ n, ln }) => (ln === undefined ? [] : [[n, ln] as const])),
  );
  const handled = new Set(record.imports.map(({ statementStart }) => statementStart));
  for (const start of exportKeywords(source)) {
    EXPORT.lastIndex = start;
    const [found, list, isDefault] = (!handled.has(start) && EXPORT.exec(source)) || [];
    if (found === undefined) continue;
    const end = start + found.length;
    if (!isDefault) {
      blank(start, list ? tokensOf(source, end).end : end);
      continue;
    }
    DECLARATION.lastIndex = end;
    const [declaration, afterMissingName] = DECLARATION.exec(source) ?? [];
    blank(start, end, declaration === undefined ? `;const ${DEFAULT}=` : ';');
    if (declaration === undefined || afterMissingName) locals.set('default', DEFAULT);
    const nameAt = end + (declaration?.length ?? 0) - (afterMissingName?.length ?? 0);
    if (afterMissingName) edits.push({ start: nameAt, end: nameAt, text: ` ${DEFAULT} ` });
  }

  const getters = [...locals].map(([name, local]) => `[${JSON.stringify(name)},()=>${local}]`).join();
  const body = applyEdits(source, edits);
  const wrapped = `${OPENING}${body}\n;function $alcoveExports(){return [${getters}]}}})`;
  return { ...record, source: wrapped, cyclic: { ...cyclic, shift: OPENING.length } };
}
