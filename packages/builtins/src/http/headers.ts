import { nodeError } from '../errors.ts';

export type HeaderValue = string | number | readonly string[];

/** The lists of codings that `fetch` undoes. */
const DECODED = /^(\s*(gzip|x-gzip|deflate|br|zstd)\s*(,|$))+$/i;

export function validateHeaderName(name: unknown): void {
  if (typeof name !== 'string' || !/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    throw nodeError(
      TypeError,
      'ERR_INVALID_HTTP_TOKEN',
      `Header name must be a valid HTTP token ["${name}"]`,
    );
}

export function validateHeaderValue(name: string, value: unknown): void {
  if (value === undefined)
    throw nodeError(
      TypeError,
      'ERR_HTTP_INVALID_HEADER_VALUE',
      `Invalid value "undefined" for header "${name}"`,
    );
  if (/[^\t\x20-\x7e\x80-\xff]/.test(`${value}`))
    throw nodeError(TypeError, 'ERR_INVALID_CHAR', `Invalid character in header content ["${name}"]`);
}

/** A response's headers. `fetch` has decoded the body, so those that describe how it was sent are left out. */
export function headersOf({ headers, body }: Response): [string, string][] {
  const decoded = body !== null && DECODED.test(headers.get('content-encoding') ?? '');
  const stale = decoded ? /^(transfer-encoding|content-(encoding|length))$/ : /^transfer-encoding$/;
  return [...headers].filter(([name]) => !stale.test(name));
}
