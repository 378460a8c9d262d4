import type { LookupFunction } from 'node:net';
import { PrivateAddressError } from '@alcove/host';
import { runtimeOf } from '@alcove/sandbox-node/host-runtime';
import type * as Undici from 'undici';
import { openSocket } from './web-socket.ts';

/** Its first label is longer than DNS allows. So a client that ignores our lookup has nothing to connect to either. */
const NOWHERE = 'alcove-checks-once-that-its-http-client-obeys-the-check-of-addresses.invalid';

/** By protocol: those that have passed, or are under way. */
const checks = new Map<string, Promise<void>>();

const refuseAll: LookupFunction = (_hostname, _options, callback) => callback(new PrivateAddressError(), []);

async function attempt(undici: typeof Undici, url: URL): Promise<void> {
  const dispatcher = new undici.Agent({ connect: { lookup: refuseAll } });
  try {
    if (url.protocol.startsWith('http')) await undici.fetch(url, { dispatcher });
    else {
      const ignore = (): void => {};
      const options = { allowPrivate: false, maxBufferBytes: 1, signal: new AbortController().signal };
      await openSocket(undici.WebSocket, dispatcher, url, [], {
        ...options,
        onMessage: ignore,
        onClose: ignore,
      });
    }
  } finally {
    await dispatcher.destroy();
  }
}

async function check(undici: typeof Undici, protocol: string): Promise<void> {
  try {
    await attempt(undici, new URL(`${protocol}//${NOWHERE}/`));
  } catch (error) {
    if (error instanceof PrivateAddressError || (error as Error).cause instanceof PrivateAddressError) return;
  }
  checks.delete(protocol);
  const { name, version } = runtimeOf();
  throw new TypeError(
    `The host makes no requests, because its HTTP client ignores the check of private addresses in ${name} ${version}. Install the real \`undici\` package, with nothing in its place, or run the host with Node 24.`,
  );
}

/**
 * Private addresses are refused by the lookup that undici's sockets are given. A stand-in for undici, or a runtime's own
 * sockets, may ignore it without a word. So this rejects unless a lookup's refusal stops a request of this protocol.
 */
export function checkClient(undici: typeof Undici, protocol: string): Promise<void> {
  const result = checks.get(protocol) ?? check(undici, protocol);
  checks.set(protocol, result);
  return result;
}
