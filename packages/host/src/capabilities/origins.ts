/** An origin pattern, parsed. Each part may be `*`, and the host may be `*.suffix`. */
export interface OriginPattern {
  scheme: string;
  host: string;
  port: string;
}

const SHAPE = /^(https?|wss?):\/\/(\*\.|\*(?=[:/]|$))?([^\s/\\?#@*]*?)(?::(\*|\d{1,5}))?\/?$/i;

function defaultPort(scheme: string): string {
  return scheme === 'https' || scheme === 'wss' ? '443' : '80';
}

function portOf(url: URL): string {
  return url.port || defaultPort(url.protocol.slice(0, -1));
}

/** The scheme `*` stands for `http` and `https`. A WebSocket is granted only by its own scheme. */
function schemeCovers(wide: string, narrow: string): boolean {
  return wide === narrow || (wide === '*' && (narrow === 'http' || narrow === 'https'));
}

export function parseOrigin(pattern: string): OriginPattern | undefined {
  if (pattern === '*') return { scheme: '*', host: '*', port: '*' };
  const [, scheme, wildcard = '', name, port] = (pattern.length <= 300 && SHAPE.exec(pattern)) || [];
  if (scheme === undefined || /:(?![^[]*\]$)/.test(name as string)) return undefined;
  try {
    // The URL parser gives the one spelling of a host: lower case, Punycode, a dotted address.
    const url = new URL(
      `${scheme}://${wildcard === '*' ? 'any' : name}${port && port !== '*' ? `:${port}` : ''}`,
    );
    if (url.hostname.includes('*') || (wildcard === '*.' && isAddress(url.hostname))) return undefined;
    const host = wildcard === '*' ? '*' : wildcard + url.hostname;
    return { scheme: url.protocol.slice(0, -1), host, port: port === '*' ? '*' : portOf(url) };
  } catch {
    return undefined;
  }
}

/** Whether it is a pattern for origins that code can be loaded from. */
export function isHttpOrigin(pattern: string): boolean {
  return schemeCovers('*', parseOrigin(pattern)?.scheme ?? '');
}

/** For a host name that the URL parser has been through. */
export function isAddress(hostname: string): boolean {
  return hostname.startsWith('[') || /^[\d.]+$/.test(hostname);
}

/** Whether a grant that spells out this host name may reach a private address. */
export function isLocalName(hostname: string): boolean {
  return hostname === 'localhost' || isAddress(hostname);
}

function hostCovers(wide: string, narrow: string): boolean {
  return wide === '*' || wide === narrow || (wide.startsWith('*.') && narrow.endsWith(wide.slice(1)));
}

export function originMatches(pattern: OriginPattern, url: URL): boolean {
  return (
    schemeCovers(pattern.scheme, url.protocol.slice(0, -1)) &&
    (pattern.port === '*' || pattern.port === portOf(url)) &&
    hostCovers(pattern.host, url.hostname)
  );
}

/** Whether every origin that fits `narrow` fits `wide`. */
export function originCovers(wide: OriginPattern, narrow: OriginPattern): boolean {
  return (
    schemeCovers(wide.scheme, narrow.scheme) &&
    (wide.port === '*' || wide.port === narrow.port) &&
    hostCovers(wide.host, narrow.host)
  );
}

/** The pattern for the origins that fit both, if there are any. */
export function commonOrigin(first: string, second: string): string | undefined {
  const [a, b] = [parseOrigin(first), parseOrigin(second)];
  if (!a || !b) return undefined;
  if (a.scheme === '*') return schemeCovers('*', b.scheme) ? second : undefined;
  if (b.scheme === '*') return schemeCovers('*', a.scheme) ? first : undefined;
  const narrower = (x: string, y: string): string | undefined =>
    hostCovers(x, y) ? y : hostCovers(y, x) ? x : undefined;
  const [host, port] = [narrower(a.host, b.host), narrower(a.port, b.port)];
  if (a.scheme !== b.scheme || host === undefined || port === undefined) return undefined;
  return `${a.scheme}://${host}${port === defaultPort(a.scheme) ? '' : `:${port}`}`;
}

export class OriginList {
  readonly #patterns: OriginPattern[];

  constructor(patterns: string[] = []) {
    this.#patterns = patterns.flatMap((pattern) => parseOrigin(pattern) ?? []);
  }

  has(url: URL): boolean {
    return this.#patterns.some((pattern) => originMatches(pattern, url));
  }

  /** Whether the list spells out this address, or `localhost`, which shows that a local server is meant. */
  namesLocal(url: URL): boolean {
    if (!isLocalName(url.hostname)) return false;
    return this.#patterns.some((pattern) => pattern.host === url.hostname && originMatches(pattern, url));
  }
}
