/** A frame as V8 writes it, and as Firefox and WebKit do. */
const FRAME = /^(?: +at (?:async )?(?:(.*?) \()?|(.*?)@)(.+):(\d+):(\d+)\)?$/;

/** The frames above the caller, as far as the engine's stack trace has them. */
export function getCallSites(count?: unknown): object[] {
  const frames = `${new Error().stack}`.split('\n').flatMap((line) => {
    const [, name, otherName, scriptName, lineNumber, column] = FRAME.exec(line) ?? [];
    const place = { lineNumber: Number(lineNumber), columnNumber: Number(column), column: Number(column) };
    return scriptName ? { functionName: name ?? otherName ?? '', scriptName, ...place } : [];
  });
  return frames.slice(1, 1 + (typeof count === 'number' ? count : 10));
}
