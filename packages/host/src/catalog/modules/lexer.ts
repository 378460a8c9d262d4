// Finds a module's imports with es-module-lexer. The browser's build has `scanner.ts` in its place.
import { parse } from 'es-module-lexer/minimal/js';
import { type FoundImport, type Scan, syntaxErrorAt } from './scan.ts';

function lex(source: string): ReturnType<typeof parse> {
  try {
    return parse(source);
  } catch (error) {
    throw syntaxErrorAt(source, (error as { idx?: number }).idx ?? 0);
  }
}

export function scanModule(source: string): Scan {
  const [found, exports] = lex(source);
  const imports = found.map(({ n: specifier, d, s, e, ss: keyword, se, a }): FoundImport => {
    if (d >= 0) return { kind: 'dynamic', keyword, specifier, start: keyword, end: keyword };
    if (d === -2) return { kind: 'meta', keyword, start: s, end: e };
    return { kind: 'static', keyword, specifier, start: s - 1, end: e + 1, statementEnd: a < 0 ? e + 1 : se };
  });
  return { imports, hasExports: exports.length > 0 };
}

/** Where each `import()` with a computed specifier has its keyword and its argument. */
export function computedImports(source: string): { keyword: number; start: number; end: number }[] {
  return lex(source)[0].flatMap(({ n, d, s, e, ss }) =>
    d >= 0 && n === undefined ? [{ keyword: ss, start: s, end: e }] : [],
  );
}
