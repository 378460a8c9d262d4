import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { type Network, PrivateAddressError } from '@alcove/host';
import { responseToWire } from '@alcove/protocol';
import { installation } from '@alcove/sandbox-node/installation';
import type * as Undici from 'undici';
import { isPublicAddress, publicOnly } from './addresses.ts';

/** Sockets to one origin. Further requests wait, so that a plugin cannot use up the host's file descriptors there. */
const CONNECTIONS = 128;

export function guardedNetwork(): Network {
  // Bundled into an ES module, undici could not `require` Node's own modules.
  const { Agent, fetch }: typeof Undici = installation().require('undici');
  // Two agents, so that a socket that was allowed to a private address is never lent to a request that is not.
  const anywhere = new Agent({ connections: CONNECTIONS });
  const guarded = new Agent({
    connections: CONNECTIONS,
    connect: { lookup: publicOnly(lookup as LookupFunction) },
  });
  return {
    async request({ url, method, headers, body, signal }, { allowPrivate }) {
      // A socket looks up names only.
      const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
      if (!allowPrivate && isIP(host) && !isPublicAddress(host)) throw new PrivateAddressError();
      const init = {
        method,
        headers,
        body,
        signal,
        duplex: 'half',
        redirect: 'manual',
        dispatcher: allowPrivate ? anywhere : guarded,
      };
      try {
        return responseToWire((await fetch(url, init as Undici.RequestInit)) as unknown as Response);
      } catch (error) {
        const { cause } = error as { cause?: { code?: string; message?: string } };
        if (cause instanceof PrivateAddressError) throw cause;
        // The cause holds the addresses of the host's sockets, so only its code goes on.
        throw cause && !signal?.aborted
          ? new TypeError(`fetch failed: ${cause.code ?? cause.message}`)
          : error;
      }
    },
    close: async () => void (await Promise.all([anywhere.destroy(), guarded.destroy()])),
  };
}
