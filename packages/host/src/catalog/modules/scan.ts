// What `lexer.ts` and `scanner.ts` both give.
import { position } from '../manifest/text.ts';

export interface FoundImport {
  kind: 'static' | 'dynamic' | 'meta';
  /** Where its first keyword starts. */
  keyword: number;
  /** It is `undefined` for `import.meta`, and for an `import()` whose argument is not a literal. */
  specifier?: string | undefined;
  /** A static import's specifier with its quotes, or all of `import.meta`. For `import()` it is empty, at `keyword`. */
  start: number;
  end: number;
  /** Where a static import ends, after its attributes if it has any. */
  statementEnd?: number;
}

export interface Scan {
  imports: FoundImport[];
  hasExports: boolean;
}

export function syntaxErrorAt(source: string, offset: number): SyntaxError {
  return new SyntaxError(`there is a syntax error at ${position(source, offset)}`);
}
