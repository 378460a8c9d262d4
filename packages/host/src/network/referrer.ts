import type { WireRequest, WireResponse } from '@alcove/protocol';

type Share = 'all' | 'origin' | 'nothing';

/**
 * How much of the referrer each policy sends: to its own origin, to another, and from a secure URL to an insecure one.
 * `same-origin` and `origin-when-cross-origin` go by the sender's origin, and like Node a plugin has none.
 */
const POLICIES: Record<Exclude<ReferrerPolicy, ''>, [own: Share, other: Share, insecure: Share]> = {
  'no-referrer': ['nothing', 'nothing', 'nothing'],
  'no-referrer-when-downgrade': ['all', 'all', 'nothing'],
  origin: ['origin', 'origin', 'origin'],
  'origin-when-cross-origin': ['origin', 'origin', 'origin'],
  'same-origin': ['nothing', 'nothing', 'nothing'],
  'strict-origin': ['origin', 'origin', 'nothing'],
  'strict-origin-when-cross-origin': ['all', 'origin', 'nothing'],
  'unsafe-url': ['all', 'all', 'all'],
};
const LOOPBACK = /^((.*\.)?localhost\.?|127(\.\d+){3}|\[::1\])$/;

const isPolicy = (name: string): name is keyof typeof POLICIES => Object.hasOwn(POLICIES, name);
const isSecure = ({ protocol, hostname }: URL): boolean => protocol === 'https:' || LOOPBACK.test(hostname);

/** The last policy that a response's `Referrer-Policy` names, of those that exist. */
export function policyOf({ headers }: WireResponse): ReferrerPolicy | undefined {
  return headers
    .flatMap(([name, value]) => (name === 'referrer-policy' ? value.split(',') : []))
    .map((name) => name.trim())
    .findLast(isPolicy);
}

/** What a request has told its server of its `referrer`. It is empty for nothing. */
export function referrerSent({ url, referrer = '', referrerPolicy = '' }: WireRequest): string {
  if (!/^https?:/.test(referrer) || !URL.canParse(referrer)) return '';
  const [from, to] = [new URL(referrer), new URL(url)];
  const [own, other, insecure] =
    POLICIES[isPolicy(referrerPolicy) ? referrerPolicy : 'strict-origin-when-cross-origin'];
  const share = from.origin === to.origin ? own : isSecure(from) && !isSecure(to) ? insecure : other;
  return { all: referrer, origin: `${from.origin}/`, nothing: '' }[share];
}
