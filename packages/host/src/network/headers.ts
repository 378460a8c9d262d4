/** Headers that steer the connection, or that a server trusts a browser to set. A browser also drops `Cookie` and `Referer`. */
export const FORBIDDEN_HEADERS =
  /^(cookie2|host|origin|connection|keep-alive|content-length|accept-encoding|te|trailer|transfer-encoding|upgrade|expect|via|proxy-.*|sec-.*)$/i;

/** Whether a request can have this header here. A browser drops some without an error. */
export function canSendHeader(name: string): boolean {
  if (FORBIDDEN_HEADERS.test(name)) return false;
  return new Request('https://example.invalid/', { headers: [[name, 'x']] }).headers.has(name);
}

/** Returns a secret's value as it is sent, or `undefined` if it is not one line of printable ASCII. */
export function asHeaderValue(value: unknown): string | undefined {
  const trimmed = typeof value === 'string' ? value.trim() : '';
  return /^[\x20-\x7e]+$/.test(trimmed) ? trimmed : undefined;
}
