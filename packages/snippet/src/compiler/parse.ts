import type { SnippetSource } from '@alcove/protocol/snippets';
import { type ParseError, parse } from '@babel/parser';
import type { Program } from '@babel/types';

export interface Parsed {
  program: Program;
  /** A fault that need not keep the code from running, such as a name that is declared as a type and as a value. */
  doubt: SyntaxError | undefined;
}

const AWAIT_OUTSIDE_ASYNC =
  '`await` is used in a function that is not async. Put `async` before that function, and await what it returns';
const DOUBTS = ['VarRedeclaration', 'DuplicateExport'];

/** The line and column of an offset, as a stack gives them. */
export function placeAt(code: string, offset: number): string {
  const lines = code.slice(0, offset).split(/\r\n|[\n\r\u2028\u2029]/);
  return `${lines.length}:${(lines.at(-1) as string).length + 1}`;
}

export function syntaxError({ file, code }: SnippetSource, offset: number, message: string): SyntaxError {
  return Object.assign(new SyntaxError(message), { stack: `    at ${file}:${placeAt(code, offset)}` });
}

function explain(source: SnippetSource, error: ParseError): unknown {
  if (!('reasonCode' in error)) return error;
  const { code } = source;
  const { pos, message, reasonCode } = error;
  if (
    /Await|Reserved|UnexpectedToken/.test(reasonCode) &&
    /^await\b\s*[^\s=]/.test(code.slice(pos, pos + 40))
  )
    return syntaxError(source, pos, AWAIT_OUTSIDE_ASYNC);
  if (code[pos] === '@') return syntaxError(source, pos, 'A snippet cannot have decorators');
  if (reasonCode.startsWith('Missing') && reasonCode.includes('Plugin'))
    return syntaxError(source, pos, 'A snippet cannot have this syntax, which is not yet part of JavaScript');
  const fence = /^ {0,3}```/m.test(code)
    ? '. It has text outside its Markdown fence: pass the fenced part alone'
    : '';
  const sloppy = reasonCode.startsWith('Strict') ? '. Set `strict: false` to allow that' : '';
  return syntaxError(source, pos, message.replace(/\.? \(\d+:\d+\)$/, '') + (fence || sloppy));
}

/** It throws a `SyntaxError` that has its place in the source. */
export function parseSource(source: SnippetSource, typescript: boolean): Parsed {
  try {
    const { program, errors } = parse(source.code, {
      sourceType: 'module',
      strictMode: source.strict,
      plugins: typescript ? ['typescript'] : [],
      allowReturnOutsideFunction: true,
      allowUndeclaredExports: true,
      createParenthesizedExpressions: true,
      attachComment: false,
      locations: false,
      errorRecovery: true,
    });
    // Types are not checked, so TypeScript's own rules, such as the order of modifiers, are not either.
    const faults = (errors ?? []).filter((error) => Reflect.get(error, 'syntaxPlugin') !== 'typescript');
    const fatal = faults.find(({ reasonCode }) => !DOUBTS.includes(reasonCode));
    if (fatal) throw fatal;
    return { program, doubt: faults[0] && (explain(source, faults[0]) as SyntaxError) };
  } catch (error) {
    throw explain(source, error as ParseError);
  }
}
