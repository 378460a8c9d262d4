import type { SocketClosure, SocketData, SocketHandshake, WireRequest, WireResponse } from '@alcove/protocol';
import type { LazyPart } from '@alcove/protocol/lazy-part';

/** Thrown by a `Network` before it connects to an address that is not public. */
export class PrivateAddressError extends Error {}

export const PRIVATE_ADDRESS_HINT =
  'Its address is not a public one. The host must name that address itself, or list the name in `privateHosts`.';

/** Thrown by `Network.connect` before a handshake that would carry the cookies of the page's own site. */
export class OwnSiteError extends Error {}

/** To a plugin, code that cannot be downloaded is a network error like any other, and so a `TypeError`. */
export function loadForFetch<Module extends object>(part: LazyPart<Module>): Promise<Module> {
  return part.load().catch((error: Error) => {
    throw new TypeError(error.message);
  });
}

export interface RequestOptions {
  allowPrivate: boolean;
  maxBufferBytes: number;
  /** Who is asking. Where the platform allows, different clients share no connection. */
  client?: object | undefined;
}

export type SendRequest = (request: WireRequest, options: RequestOptions) => Promise<WireResponse>;

export interface SocketEvents {
  /** When it aborts, the connection is ended without waiting for the server. */
  signal: AbortSignal;
  onMessage(data: SocketData): void;
  /** Called once for each socket that has opened, also after an abort. */
  onClose(closure: SocketClosure): void;
}

export interface OpenSocket extends SocketHandshake {
  /** Resolves when the message has been handed to the network, or the connection has ended. */
  send(data: SocketData): Promise<void>;
  close(code: number | undefined, reason: string): void;
  /** Stops reading from the server. A browser cannot. */
  pause?(): void;
  resume?(): void;
}

export interface Network {
  /** How many connections each client has to one origin. Without it, all clients share those of a browser. */
  readonly ownConnections?: number;
  /** Opens a WebSocket. It follows no redirect. */
  connect(url: URL, protocols: string[], options: RequestOptions & SocketEvents): Promise<OpenSocket>;
  /** One request, with none of the application's credentials. It does not follow a redirect, and one that it cannot see has status 0. */
  request(request: WireRequest, options: RequestOptions): Promise<WireResponse>;
  /** Closes a client's connections, at once or when its requests have ended. A later request opens new ones. */
  release?(client: object, when: 'now' | 'idle'): void;
  close(): Promise<void>;
}
