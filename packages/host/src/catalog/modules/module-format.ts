import { analyze, lexes } from './analyze.ts';
import { looksLikeCommonJs } from './commonjs.ts';

/** Whether a file uses `exports` or `require`, and has no `import` or `export` statement. */
export function isCommonJs(path: string, source: string): boolean {
  // The lexer takes some divisions for regular expressions.
  return looksLikeCommonJs(path, source) && lexes(source) && !analyze(source, '').isModule;
}
