import {
  AlcoveError,
  areSubprotocols,
  isCloseCode,
  MAX_CLOSE_REASON_BYTES,
  ProtocolViolation,
  quote,
  type SocketClosure,
  type SocketData,
  type SocketHandshake,
  socketDataBytes,
} from '@alcove/protocol';
import type { Version } from '../catalog/version.ts';
import { type Backlog, HeldSocket } from '../network/held-socket.ts';
import { type Network, OwnSiteError, PRIVATE_ADDRESS_HINT, PrivateAddressError } from '../network/network.ts';
import { text } from './arguments.ts';
import { countRequest, type Requester } from './count-request.ts';
import { bytes } from './data-arguments.ts';

/** Of the URL and the subprotocols together. Servers refuse far less. */
const MAX_HANDSHAKE_LENGTH = 64 * 1024;

const OWN_SITE_HINT =
  "It may belong to the page's own site, and this browser would send the page's cookies with it. Use a server on another site.";

export interface SocketContext {
  network: Pick<Network, 'connect'>;
  version: Version;
  /** Aborts when the sandbox ends. */
  stopped(): AbortSignal;
  requester: Requester;
}

/** The WebSockets of one sandbox, by the guest's numbers. Every argument is whatever the sandbox sent. */
export class Sockets {
  readonly #context: SocketContext;
  readonly #held = new Map<unknown, HeldSocket>();
  readonly #backlog: Backlog = { incoming: 0, outgoing: 0 };

  constructor(context: SocketContext) {
    this.#context = context;
    context.stopped().addEventListener('abort', () => {
      for (const socket of this.#held.values()) socket.abandon();
    });
  }

  async open(id: unknown, href: unknown, protocols: unknown): Promise<SocketHandshake> {
    const { network, version, stopped, requester } = this.#context;
    const { permissions, limits, manifest } = version;
    if (
      !Number.isSafeInteger(id) ||
      this.#held.has(id) ||
      !Array.isArray(protocols) ||
      !areSubprotocols(Array.from(protocols))
    )
      throw new ProtocolViolation('a malformed request for a socket');
    stopped().throwIfAborted();
    if (text(href).length + protocols.join().length > MAX_HANDSHAKE_LENGTH)
      throw new AlcoveError('LIMIT_EXCEEDED', "A WebSocket's URL and subprotocols are longer than 64 KiB.");
    const url = new URL(text(href));
    const allowPrivate = permissions.requireSocket(url);
    if (this.#held.size >= limits.sockets) {
      const message = `${quote(manifest.name)} has \`limits.sockets\` (${limits.sockets}) WebSockets. Close one first.`;
      throw new AlcoveError('LIMIT_EXCEEDED', message);
    }
    const decide = countRequest(requester);
    let counts = true;
    const socket: HeldSocket = new HeldSocket(this.#backlog, limits.messageBytes, () => {
      if (this.#held.get(id) === socket) this.#held.delete(id);
    });
    this.#held.set(id, socket);
    const options = { allowPrivate, maxBufferBytes: limits.messageBytes };
    try {
      return await socket.open((events) => network.connect(url, protocols, { ...options, ...events }));
    } catch (error) {
      counts = !(error instanceof PrivateAddressError || error instanceof OwnSiteError);
      if (error instanceof PrivateAddressError) permissions.refuseSocket(url, PRIVATE_ADDRESS_HINT);
      if (error instanceof OwnSiteError) permissions.refuseSocket(url, OWN_SITE_HINT);
      throw error;
    } finally {
      decide(counts);
    }
  }

  read(id: unknown): Promise<SocketData[] | SocketClosure> {
    const socket = this.#held.get(id);
    if (!socket) throw new AlcoveError('NOT_FOUND', 'The WebSocket has closed.');
    return socket.read();
  }

  /** A socket may have closed while a request for it was on its way, so an unknown number is no fault. */
  send(id: unknown, data: unknown): Promise<void> | undefined {
    const checked = typeof data === 'string' ? data : bytes(data);
    return this.#held.get(id)?.send(checked);
  }

  close(id: unknown, code: unknown, reason: unknown): void {
    if ((code !== null && !isCloseCode(code)) || socketDataBytes(text(reason)) > MAX_CLOSE_REASON_BYTES)
      throw new ProtocolViolation('a malformed close of a socket');
    this.#held.get(id)?.close(code ?? undefined, text(reason));
  }

  drop(id: unknown): void {
    this.#held.get(id)?.abandon();
  }
}
