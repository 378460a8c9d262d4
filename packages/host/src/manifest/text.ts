import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';

/** Says where in a text `offset` lies, as an editor does. */
export function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return `line ${lines.length}, column ${(lines.at(-1) as string).length + 1}`;
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Source text starts with an ASCII character, so a zero byte beside it gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads UTF-8 and UTF-16. A legacy code page cannot be told from another, so it is refused. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const garbled = new TextDecoder(encoding).decode(bytes);
    throw new Error(
      `${position(garbled, garbled.indexOf('\ufffd'))} is not valid ${encoding.toUpperCase()}. The file seems to be in a legacy encoding such as Windows-1252: save it as UTF-8.`,
    );
  }
}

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

/** In a path, a lone backslash is a Windows separator, and `\n` or `\t` there is never meant as an escape. */
const PATH_FIELD = /("(?:entry|entryPoint|main|module)"\s*:\s*")([^"\n]*)"/g;

/** Parses JSON that may have comments and trailing commas. */
export function parseJson(source: string): unknown {
  const text = source.replace(PATH_FIELD, (_all, start: string, path: string) => {
    return `${start}${path.replace(/\\(?:\\|\/|u[0-9a-fA-F]{4})?/g, (found) => (found === '\\' ? '/' : found))}"`;
  });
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
