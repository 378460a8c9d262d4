import { SNIPPET_FILE, toError } from '@alcove/protocol';
import type { Stacks } from '../catalog/modules/stacks.ts';
import type { LogEntry } from '../diagnostics/logs.ts';
import type { EvaluationError } from './options.ts';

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

/** Gives an error its place in the snippet, and the logs. Fields of those names that the snippet has set are lost. */
export function failureOf(thrown: unknown, stacks: Stacks | undefined, logs: LogEntry[]): EvaluationError {
  const error = toError(thrown) as EvaluationError & { code?: unknown };
  const { message } = error;
  const [suffix, named = ''] =
    (error instanceof SyntaxError && PLACE_IN_MESSAGE.exec(message.slice(-1010))) || [];
  if (suffix) rewrite(error, message.slice(0, -suffix.length), stacks?.readable(`    at ${named}`));
  else if (error.code === 'CONTRACT' && message.startsWith('arguments[0].'))
    rewrite(error, message.replace('arguments[0]', 'bindings'));
  const [, line, column] = placeIn(error) ?? LINE_ALONE.exec(named) ?? [];
  // WebKit gives every error these two, for the place where it was made.
  delete error.line;
  delete error.column;
  return Object.assign(error, line && { line: Number(line) }, column && { column: Number(column) }, { logs });
}
