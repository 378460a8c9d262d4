import type { WireRequest, WireResponse } from '@alcove/protocol';

/** Thrown by `Network.request` before it connects to an address that is not public. */
export class PrivateAddressError extends Error {}

export interface RequestOptions {
  allowPrivate: boolean;
  maxBufferBytes: number;
  /** Who is asking. Where the platform allows, different clients share no connection. */
  client?: object | undefined;
}

export interface Network {
  /** One request, without credentials. It does not follow a redirect, and one that it cannot see has status 0. */
  request(request: WireRequest, options: RequestOptions): Promise<WireResponse>;
  close(): Promise<void>;
}
