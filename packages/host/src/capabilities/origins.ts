/** An origin pattern, parsed. Each part may be `*`, and the host may be `*.suffix`. */
export interface OriginPattern {
  scheme: string;
  host: string;
  port: string;
}

const SHAPE = /^(https?):\/\/(\*\.|\*(?=[:/]|$))?([^\s/\\?#@*]*?)(?::(\*|\d{1,5}))?\/?$/i;

function portOf(url: URL): string {
  return url.port || (url.protocol === 'https:' ? '443' : '80');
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

/** For a host name that the URL parser has been through. */
export function isAddress(hostname: string): boolean {
  return hostname.startsWith('[') || /^[\d.]+$/.test(hostname);
}

function hostCovers(wide: string, narrow: string): boolean {
  return wide === '*' || wide === narrow || (wide.startsWith('*.') && narrow.endsWith(wide.slice(1)));
}

export function originMatches(pattern: OriginPattern, url: URL): boolean {
  if (url.protocol !== 'https:' && url.protocol !== 'http:') return false;
  const fits = (wanted: string, actual: string): boolean => wanted === '*' || wanted === actual;
  return (
    fits(pattern.scheme, url.protocol.slice(0, -1)) &&
    fits(pattern.port, portOf(url)) &&
    hostCovers(pattern.host, url.hostname)
  );
}

/** The pattern for the origins that fit both, if there are any. */
export function commonOrigin(first: string, second: string): string | undefined {
  const [a, b] = [parseOrigin(first), parseOrigin(second)];
  if (!a || !b) return undefined;
  if (a.scheme === '*' || b.scheme === '*') return a.scheme === '*' ? second : first;
  const narrower = (x: string, y: string): string | undefined =>
    hostCovers(x, y) ? y : hostCovers(y, x) ? x : undefined;
  const [host, port] = [narrower(a.host, b.host), narrower(a.port, b.port)];
  if (a.scheme !== b.scheme || host === undefined || port === undefined) return undefined;
  return `${a.scheme}://${host}${port === (a.scheme === 'https' ? '443' : '80') ? '' : `:${port}`}`;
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
    if (url.hostname !== 'localhost' && !isAddress(url.hostname)) return false;
    return this.#patterns.some((pattern) => pattern.host === url.hostname && originMatches(pattern, url));
  }
}
