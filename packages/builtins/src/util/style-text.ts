import { inspect } from 'node-inspect-extracted';
import { checkObject, checkType, invalidType, invalidValue } from '../argument-checks.ts';

interface StyleOptions {
  validateStream?: boolean;
  stream?: { isTTY?: boolean };
}

type Codes = [open: number | string, close: number];

function codesOf(style: unknown): Codes {
  if (typeof style === 'string' && /^#([\da-f]{3}){1,2}$/i.test(style)) {
    const digits = style.length === 4 ? style.replace(/\w/g, '$&$&') : style;
    const levels = [1, 3, 5].map((at) => Number.parseInt(digits.slice(at, at + 2), 16));
    return [`38;2;${levels.join(';')}`, 39];
  }
  const codes = typeof style === 'string' && (inspect.colors as unknown as Record<string, Codes>)[style];
  if (!codes)
    throw invalidValue('format', style, `must be one of: ${Object.keys(inspect.colors).join(', ')}`);
  return codes;
}

/** A plugin's output is no terminal, and Node leaves the text plain for such a stream. */
function takesColours(stream: StyleOptions['stream']): boolean {
  const members = ['isTTY', 'write', 'pipe', 'getReader', 'getWriter'];
  if (stream !== undefined && !members.some((name) => name in Object(stream)))
    throw invalidType('stream', 'an instance of ReadableStream, WritableStream, or Stream', stream);
  const { FORCE_COLOR, NO_COLOR, NODE_DISABLE_COLORS } = process.env;
  if (FORCE_COLOR !== undefined) return /^(|1|2|3|true)$/.test(FORCE_COLOR);
  return Boolean(stream?.isTTY) && !NO_COLOR && !NODE_DISABLE_COLORS;
}

export function styleText(styles: string | string[], text: string, options: StyleOptions = {}): string {
  checkType(text, 'text', 'string');
  checkObject(options, 'options');
  const { validateStream = true, stream } = options;
  checkType(validateStream, 'options.validateStream', 'boolean');
  const codes = [styles]
    .flat()
    .filter((style) => style !== 'none')
    .map(codesOf);
  if (validateStream && !takesColours(stream)) return text;
  return codes.reduceRight((inner, [open, close]) => {
    const [start, end] = [`\x1b[${open}m`, `\x1b[${close}m`];
    // A nested style's end would end this one too. Bold and dim share an end, so it has to stay.
    const resumed = close === 22 ? end + start : start;
    const body = inner.replaceAll(end, (_match: string, at: number) =>
      at + end.length < inner.length ? resumed : end,
    );
    return start + body + end;
  }, text);
}
