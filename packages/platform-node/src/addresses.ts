import type { LookupFunction } from 'node:net';
import { PrivateAddressError } from '@alcove/host';
import ipaddr from 'ipaddr.js';

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

/** Whether an address is one on the public internet. What cannot be parsed is not. */
export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  if (parsed.kind() === 'ipv4') return parsed.range() === 'unicast';
  // A network without IPv4 reaches IPv4 servers through this prefix.
  if (parsed.match(NAT64)) return isPublicAddress(parsed.toByteArray().slice(12).join('.'));
  return parsed.range() === 'unicast' && parsed.match(GLOBAL_IPV6);
}

/**
 * Wraps the lookup that a socket connects by. The addresses that are checked are then the very ones that are
 * used, so a name cannot resolve one way for the check and another for the connection.
 */
export function publicOnly(lookup: LookupFunction): LookupFunction {
  return (hostname, options, callback) =>
    lookup(hostname, options, (error, found, family) => {
      if (error) return callback(error, found, family);
      const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
      if (addresses.every(isPublicAddress)) callback(null, found, family);
      else callback(new PrivateAddressError(), []);
    });
}

/**
 * The check that is left when a proxy makes the connection. The proxy resolves the name again, and may get another
 * answer. A name that does not resolve here passes, because behind a proxy often no public name does.
 */
export function resolvesToPrivate(hostname: string, lookup: LookupFunction): Promise<boolean> {
  return new Promise((resolve) =>
    publicOnly(lookup)(hostname, { all: true }, (error) => resolve(error instanceof PrivateAddressError)),
  );
}
