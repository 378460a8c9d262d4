import punycode from '../punycode.ts';

export function domainToASCII(domain: string): string {
  // The setter ignores a name that is not valid, which shows as two URLs that still differ.
  const [one, other] = ['ws://a', 'ws://b'].map((start) =>
    Object.assign(new URL(start), { hostname: domain }),
  );
  // Chromium escapes a space, which the standard refuses.
  return one && one.hostname === other?.hostname && !one.hostname.includes('%') ? one.hostname : '';
}

/** The host of `url.parse`, which leaves any ASCII as it is. It is empty if the name is not valid. */
export const legacyHost = (name: string): string => (/[^\0-\x7f]/.test(name) ? domainToASCII(name) : name);

export const domainToUnicode = (domain: string): string => punycode.toUnicode(domainToASCII(domain));
