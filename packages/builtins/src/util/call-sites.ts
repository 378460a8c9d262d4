import { checkInteger, checkObject } from '../argument-checks.ts';

const MOST_FRAMES = 200;
/** A frame as V8 writes it, and as Firefox and WebKit do. */
const FRAME = /^(?: +at (?:async )?(?:(.*?) \()?|(.*?)@)(.+):(\d+):(\d+)\)?$/;

/** The frames above the caller, as far as the engine's stack trace has them. */
export function getCallSites(first: unknown = 10, options: unknown = {}): object[] {
  const count = typeof first === 'object' && first !== null && !Array.isArray(first) ? 10 : first;
  checkObject(options, 'options');
  checkInteger(count, 'frameCount', 1, MOST_FRAMES);
  // The program's own settings for stack traces have no say here.
  const { stackTraceLimit, prepareStackTrace } = Error;
  Reflect.set(Error, 'stackTraceLimit', count + 1);
  Reflect.set(Error, 'prepareStackTrace', undefined);
  const { stack } = new Error();
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  const frames = `${stack}`.split('\n').flatMap((line) => {
    const [, name, otherName, scriptName, lineNumber, column] = FRAME.exec(line) ?? [];
    const place = { lineNumber: Number(lineNumber), columnNumber: Number(column), column: Number(column) };
    return scriptName ? { functionName: name ?? otherName ?? '', scriptName, ...place } : [];
  });
  return frames.slice(1, 1 + count);
}
