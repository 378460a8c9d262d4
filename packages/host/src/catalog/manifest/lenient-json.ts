import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { position } from './text.ts';

const PROBLEMS: Record<string, string> = {
  InvalidSymbol: 'unexpected text. Names and strings need straight double quotes',
  PropertyNameExpected: 'a name in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is text after the end',
  UnexpectedEndOfComment: 'a comment is not closed',
  UnexpectedEndOfString: 'a string is not closed',
  InvalidEscapeCharacter: 'a backslash must be written twice',
};

/** Parses JSON that may have comments and trailing commas. An error gives its line and column. */
export function parseLeniently(text: string): unknown {
  const errors: ParseError[] = [];
  let value: unknown;
  try {
    // The round trip drops the prototype that this parser makes of a `__proto__` key.
    value = JSON.parse(JSON.stringify(parse(text, errors, { allowTrailingComma: true }) ?? null));
  } catch {
    throw new Error('it is nested too deeply.');
  }
  const [error] = errors;
  if (!error) return value;
  throw new Error(
    `${position(text, error.offset)}: ${PROBLEMS[printParseErrorCode(error.error)] ?? 'this is not valid JSON'}.`,
  );
}
