/**
 * Whether two hosts may share cookies. Without the list of public suffixes, all names with the same last two
 * labels count as one site, which errs towards yes.
 */
export function mayShareCookies(first: string, second: string): boolean {
  const siteOf = (hostname: string): string =>
    /^[\d.]+$/.test(hostname) ? hostname : hostname.replace(/\.$/, '').split('.').slice(-2).join('.');
  const [a, b] = [siteOf(first), siteOf(second)];
  return a === b || a.endsWith(`.${b}`) || b.endsWith(`.${a}`);
}
