const SCHEMES = ['https:', 'http:', 'mailto:'];

/** What a plugin may send the user to, from a view or from its document. */
export const LINK_RULE = 'a whole https:, http: or mailto: URL without credentials';

/** The URL in its one spelling, if it keeps that rule. */
export function asLink(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && SCHEMES.includes(url.protocol) && !url.username && !url.password ? url.href : undefined;
}
