// The build gives this to whatwg-url in place of tr46, whose tables few URLs need.
import { services } from './services.ts';

type Convert = (domain: string, options: { useSTD3ASCIIRules?: boolean }) => unknown;

export const toASCII: Convert = (domain, options) =>
  // The URL Standard says that this is all that happens to such a domain.
  !options.useSTD3ASCIIRules && /^[ -~]*$/.test(domain) && !/(^|\.)xn--/i.test(domain)
    ? domain.toLowerCase()
    : services.need<{ toASCII: Convert }>('idna').toASCII(domain, options);
