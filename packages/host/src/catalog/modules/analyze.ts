import type { StaticImport } from '@alcove/protocol';
// The JavaScript build, because a page's policy may forbid WebAssembly.
import { parse } from 'es-module-lexer/minimal/js';
import { position } from '../manifest/text.ts';
import { fileNamesOf } from './file-names.ts';

export interface Analysis {
  source: string;
  /** `type` is the import attribute, which the host has removed from the source. */
  imports: (Omit<StaticImport, 'url'> & { type: string | undefined })[];
  dynamicImports: number[];
  /** The specifiers of those that are literals. */
  dynamicSpecifiers: string[];
  isModule: boolean;
}

/** As long as `import.meta`, so that every position in the source stays what it was. */
const META = '$alcoveM_()';

function lex(source: string): ReturnType<typeof parse> {
  try {
    return parse(source);
  } catch (error) {
    throw new SyntaxError(
      `there is a syntax error at ${position(source, (error as { idx?: number }).idx ?? 0)}`,
    );
  }
}

/** A hoisted function, so that it works even when a cycle calls into a module before its body has run. */
function metaFunction(url: string, path: string | undefined): string {
  const names = path === undefined ? '' : `...${JSON.stringify(fileNamesOf(path))},`;
  const meta = `{ ${names} url: ${JSON.stringify(url)}, resolve: (specifier) => new URL(specifier, ${JSON.stringify(url)}).href }`;
  return `\n;function $alcoveM_() { return $alcoveM_.meta ??= ${meta}; }`;
}

/**
 * Finds a module's imports, and gives it the `import.meta` of `url` whatever URL a sandbox runs it under. A file of
 * the plugin's own has a `path`.
 */
export function analyze(original: string, url: string, path?: string): Analysis {
  const [found, exports] = lex(original);
  const analysis: Analysis = {
    source: '',
    imports: [],
    dynamicImports: [],
    dynamicSpecifiers: [],
    isModule: exports.length > 0,
  };
  let copied = 0;
  const replace = (start: number, end: number, text: string): void => {
    analysis.source += original.slice(copied, start) + text;
    copied = end;
  };
  if (original.startsWith('#!')) replace(0, 2, '//');
  let usesMeta = false;
  for (const { n, d, s, e, ss, se, a } of found) {
    analysis.isModule ||= d < 0;
    if (d >= 0 && n !== undefined) analysis.dynamicSpecifiers.push(n);
    if (d >= 0) analysis.dynamicImports.push(ss);
    else if (d === -2) {
      usesMeta = true;
      replace(s, e, META.padEnd(e - s));
    } else {
      const attributes = a < 0 ? '' : original.slice(e + 1, se);
      if (attributes) replace(e + 1, se, attributes.replace(/[^\r\n]/g, ' '));
      const type = /\btype['"]?\s*:\s*['"](\w+)/.exec(attributes)?.[1];
      analysis.imports.push({ specifier: n ?? '', start: s - 1, end: e + 1, statementStart: ss, type });
    }
  }
  replace(original.length, original.length, usesMeta ? metaFunction(url, path) : '');
  return analysis;
}

/** Whether `analyze` can read it. */
export function lexes(source: string): boolean {
  try {
    parse(source);
    return true;
  } catch {
    return false;
  }
}

/** Where each `import()` with a computed specifier has its keyword and its argument. */
export function computedImports(source: string): { keyword: number; start: number; end: number }[] {
  return lex(source)[0].flatMap(({ n, d, s, e, ss }) =>
    d >= 0 && n === undefined ? [{ keyword: ss, start: s, end: e }] : [],
  );
}
