import type { Logger } from '@alcove/platform-node';
import { messageOf, printable } from '@alcove/protocol';

const MOST_CAUSES = 4;

/** Logs go to stderr, so that stdout holds the result alone. */
export const stderrLogger: Logger = {
  log: (line) => console.error(line),
  // The host's own debug lines are about the machine, and would be repeated by every command.
  debug: (line) => line.startsWith('[alcove] ') || console.error(line),
};

/** A plugin's text must not start a line of its own, where it could pass for ours. */
export const oneLine = (text: string): string => printable(text).replaceAll('\n', '\\n');

/** An error's frames in plugins' files. One of the runtime's own has them in its `cause`, if at all. */
function pluginFrames(thrown: unknown, depth = 0): string {
  const { stack, cause } = (thrown ?? {}) as { stack?: unknown; cause?: unknown };
  const frames = typeof stack === 'string' && stack.match(/\n {4}at (.* \(|async )?plugin:\/\/\/.*/g);
  return frames ? frames.join('') : cause && depth < MOST_CAUSES ? pluginFrames(cause, depth + 1) : '';
}

export function describeFailure(thrown: unknown): string {
  const { name, code, plugin } = (thrown ?? {}) as { name?: unknown; code?: unknown; plugin?: unknown };
  const kind = typeof code === 'string' ? `${code}: ` : '';
  // The runtime's own messages name their plugin.
  const where = typeof plugin === 'string' && name !== 'AlcoveError' ? ` (in "${plugin}")` : '';
  return printable(`${kind}${messageOf(thrown)}${where}${pluginFrames(thrown)}`);
}

/** JSON has no form for these, and would print `{}` or fail. */
function jsonForm(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  const own = this[key];
  // Bun gives these a `toJSON`.
  if (own instanceof Headers || own instanceof URLSearchParams) return [...own];
  // A `Buffer` is printed as any other bytes are, not by its `toJSON`.
  const value = ArrayBuffer.isView(own) ? own : converted;
  if (value instanceof Request) return { method: value.method, url: value.url, headers: value.headers };
  if (value instanceof Response) return { status: value.status, headers: value.headers };
  if (typeof value === 'bigint') return value.toString();
  if (value instanceof Map)
    return [...value.keys()].every((key) => typeof key === 'string') ? Object.fromEntries(value) : [...value];
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  if (value instanceof RegExp) return String(value);
  if (value instanceof ArrayBuffer) return [...new Uint8Array(value)];
  return value instanceof Set || (ArrayBuffer.isView(value) && Symbol.iterator in value)
    ? [...(value as Iterable<unknown>)]
    : value;
}

export function toJson(value: unknown): string {
  return JSON.stringify(value, jsonForm, 2) ?? 'null';
}

/** Prints a string as it is and anything else as JSON. A stream's items are printed as they come. */
export async function printResult(result: unknown): Promise<void> {
  if (result === undefined) return;
  if (result instanceof Response) return printResult(await result.text());
  if (typeof result === 'object' && result !== null && Symbol.asyncIterator in result) {
    for await (const item of result as AsyncIterable<unknown>) await printResult(item);
    return;
  }
  const text = typeof result === 'string' ? result : toJson(result);
  // A file or a pipe gets the exact text. A terminal would obey its control characters.
  const shown = process.stdout.isTTY ? printable(text) : text;
  await new Promise((resolve) => process.stdout.write(shown.endsWith('\n') ? shown : `${shown}\n`, resolve));
}

/** The end of a command's help. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  alcove ${line}`).join('\n')}`;
}
