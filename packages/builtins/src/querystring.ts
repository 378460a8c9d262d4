import library from 'unenv/node/querystring';

type Options = { encodeURIComponent?: unknown; decodeURIComponent?: unknown } | null;

/** A program may replace the module's `escape` or `unescape`, and the library would go on with its own. */
function withReplaced(
  options: Options | undefined,
  option: keyof NonNullable<Options>,
  name: string,
): unknown {
  const isReplaced = querystring[name] !== library[name] && typeof options?.[option] !== 'function';
  return isReplaced ? { ...options, [option]: querystring[name] } : options;
}

function parse(text: string, separator?: string, equals?: string, options?: Options): object {
  return library.parse(text, separator, equals, withReplaced(options, 'decodeURIComponent', 'unescape'));
}

function stringify(fields: object, separator?: string, equals?: string, options?: Options): string {
  return library.stringify(fields, separator, equals, withReplaced(options, 'encodeURIComponent', 'escape'));
}

const querystring = { ...library, parse, decode: parse, stringify, encode: stringify };

export default querystring;
