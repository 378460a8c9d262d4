import punycode from '../punycode.ts';

export function domainToASCII(domain: string): string {
  // The setter ignores a name that is not valid, which shows as two URLs that still differ.
  const [one, other] = ['ws://a', 'ws://b'].map((start) =>
    Object.assign(new URL(start), { hostname: domain }),
  );
  return one && one.hostname === other?.hostname ? one.hostname : '';
}

export const domainToUnicode = (domain: string): string => punycode.toUnicode(domainToASCII(domain));
