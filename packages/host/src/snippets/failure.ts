import { quote, SNIPPET_FILE, toError } from '@alcove/protocol';
import type { LogEntry } from '../diagnostics/logs.ts';
import type { EvaluationError } from './options.ts';
import type { SnippetPackage } from './version.ts';

/** Where a module does not parse or link, a sandbox names the place after the message. */
const PLACE_IN_MESSAGE = / \[(plugin:\S{1,1000})\]$/;
/** WebKit names no column there. */
const LINE_ALONE = new RegExp(`/${SNIPPET_FILE}\\.js:(\\d+)$`);
const FRAME = new RegExp(`^    at (?:.* \\(|async )?${SNIPPET_FILE}:(\\d+):(\\d+)\\)?$`);

function rewrite(error: Error, message: string, frames = ''): void {
  error.message = message;
  error.stack = `${error.name}: ${message}${frames && `\n${frames}`}`;
}

/** The innermost frame that is in the snippet's own code. */
function placeIn({ stack = '', message }: Error): RegExpExecArray | undefined {
  for (const frame of stack.replace(message, '').split('\n', 200)) {
    const place = frame.length < 1000 && FRAME.exec(frame);
    if (place) return place;
  }
  return undefined;
}

/** An import statement fails before any code runs, so its error has no frame. The message names its specifier. */
function frameOfImport({ message }: Error, { modules, code }: SnippetPackage): string {
  const { snippet } = modules.sources;
  const text = message.slice(0, 1000);
  const statement = snippet.syntax.statements.find(
    ({ specifier }) => text.includes(`${quote(specifier)} `) || text.includes(`module '${specifier}'`),
  );
  if (!statement) return '';
  const lines = snippet.code.slice(0, statement.start).split('\n');
  return `\n${code.stacks.readable(`    at ${SNIPPET_FILE}:${lines.length}:${(lines.at(-1) as string).length + 1}`)}`;
}

/** Gives an error its place in the snippet, and the logs. Fields of those names that the snippet has set are lost. */
export function failureOf(
  thrown: unknown,
  snippet: SnippetPackage | undefined,
  logs: LogEntry[],
): EvaluationError {
  const error = toError(thrown) as EvaluationError & { code?: unknown };
  const { message } = error;
  const [suffix, named = ''] =
    (error instanceof SyntaxError && PLACE_IN_MESSAGE.exec(message.slice(-1010))) || [];
  if (suffix)
    rewrite(error, message.slice(0, -suffix.length), snippet?.code.stacks.readable(`    at ${named}`));
  else if (error.code === 'CONTRACT' && message.startsWith('arguments[0].'))
    rewrite(error, message.replace('arguments[0]', 'bindings'));
  if (snippet && !placeIn(error) && (error.code === 'LOAD_FAILED' || error instanceof SyntaxError))
    error.stack += frameOfImport(error, snippet);
  const [, line, column] = placeIn(error) ?? LINE_ALONE.exec(named) ?? [];
  // WebKit gives every error these two, for the place where it was made.
  delete error.line;
  delete error.column;
  return Object.assign(error, line && { line: Number(line) }, column && { column: Number(column) }, { logs });
}
