type Headers = [string, string][];

/** Request headers that say who the user is. */
const CREDENTIALS = /cookie|auth|token|api-?key|secret|session|jwt|assertion|csrf|xsrf/i;

/** Response headers that reach past the response: to the whole origin, the connection or a proxy. */
const OVERREACHING =
  /^(set-.*|clear-site-data|strict-transport-security|alt-svc|service-worker.*|link|refresh|speculation-rules|nel|report-to|reporting-endpoints|accept-ch|critical-ch|(www|proxy)-authenticate|access-control-.*|content-security-policy.*|x-content-type-options|content-length|transfer-encoding|connection|keep-alive|upgrade|trailer|x-accel-.*|x-sendfile|x-lighttpd-.*|x-middleware-.*)$/i;

/** A page from a plugin gets an origin of its own, runs no script, and loads nothing. */
const POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

/**
 * The credential headers that a request came with. Each plugin on its way sees those that the application passes to
 * that plugin, whether or not the middleware before it saw them.
 */
export class Credentials {
  /** By name: the headers that are being withheld, or `undefined` if the last plugin saw them. */
  readonly #withheld = new Map<string, Headers | undefined>();

  constructor(headers: Headers) {
    for (const [name] of headers)
      if (CREDENTIALS.test(name)) this.#withheld.set(name.toLowerCase(), undefined);
  }

  /** The headers for the next plugin, made from those that the last one has handed on. */
  handOn(given: Headers, passed: unknown = []): Headers {
    if (!Array.isArray(passed) || passed.some((name) => typeof name !== 'string'))
      throw new TypeError('`passCredentials` must give a list of header names, and cannot be async.');
    let headers = given;
    for (const [name, withheld] of this.#withheld) {
      const isIt = ([other]: Headers[number]): boolean => other.trim().toLowerCase() === name;
      const passes = passed.some((other) => other.toLowerCase() === name);
      if (passes === (withheld === undefined)) continue;
      this.#withheld.set(name, passes ? undefined : headers.filter(isIt));
      headers = [...headers.filter((header) => !isIt(header)), ...(withheld ?? [])];
    }
    return headers;
  }
}

/** A plugin's response is served from the application's origin, and must not get that origin's powers. */
export function confineResponse(headers: Headers): Headers {
  const kept = headers
    .filter(([name]) => !OVERREACHING.test(name.trim()))
    // With `nosniff`, only a script type can be loaded as a script or a service worker.
    .map(([name, value]): [string, string] => [
      name,
      /^content-type$/i.test(name) && /script/i.test(value) ? 'text/plain; charset=utf-8' : value,
    ]);
  return [...kept, ['content-security-policy', POLICY], ['x-content-type-options', 'nosniff']];
}
