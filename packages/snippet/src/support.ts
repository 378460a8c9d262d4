import { SNIPPET_SUPPORT, type SnippetGuest } from '@alcove/protocol/snippets';
import { CommonJs } from './commonjs.ts';
import type { Work } from './work.ts';

/** Defines what the code that the host adds to a snippet and its modules calls. `names` are those of the modules. */
export function defineSupport(guest: SnippetGuest<unknown>, work: Work, names: string[]): void {
  // biome-ignore lint/security/noGlobalEval: a module is always in strict mode, so other code has to be evaluated
  const evaluate = globalThis.eval;
  const compileNow = (source: string, url: string, shift: number): unknown =>
    evaluate(`${source}\n//# sourceURL=${url}#alcove-shift=${shift}`);
  const value = {
    work,
    commonJs: new CommonJs(names),
    compileNow,
    compile: guest.compileFunction ?? compileNow,
  };
  Object.defineProperty(globalThis, Symbol.for(SNIPPET_SUPPORT), { value });
}
