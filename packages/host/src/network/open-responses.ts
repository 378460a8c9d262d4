import type { WireRequest, WireResponse } from '@alcove/protocol';
import { sleep } from '@alcove/rpc';
import { untilAborted } from './abort.ts';
import { type BodyHolder, HeldBody, readAheadInTurn } from './held-body.ts';
import type { Network, RequestOptions } from './network.ts';
import { LOOK_MS, OriginConnections, tooManyUnread, type WaitingRequest } from './origin-connections.ts';

/** What a browser opens to one origin over HTTP/1.1, for the page and all plugins together. */
const SHARED_CONNECTIONS = 6;
/** The unread bodies that one sandbox may leave half arrived, over all origins. Each takes a socket and its buffers. */
const MOST_UNREAD = 512;
/** How long a request waits for a plugin that reads none of its responses, unless half of `callMs` is less. */
const PATIENCE_MS = 3000;

/** For a network whose clients share their connections. */
const sharedOrigins = new WeakMap<Network, Map<string, OriginConnections>>();

export interface ResponsesContext extends Pick<BodyHolder, 'plugin' | 'collectGarbage'> {
  network: Network;
  callMs: number;
}

/** Sends one sandbox's requests, and bounds what their responses take on the host while they are not read. */
export class OpenResponses implements BodyHolder {
  readonly plugin: string;
  readonly collectGarbage: () => Promise<boolean>;
  readAheadBytes = 0;
  readonly #network: Network;
  readonly #patience: number;
  readonly #origins: Map<string, OriginConnections>;
  /** Those that are still arriving. */
  readonly #bodies = new Set<HeldBody>();
  #makingRoom: Promise<boolean> | undefined;

  constructor({ plugin, collectGarbage, network, callMs }: ResponsesContext) {
    this.plugin = plugin;
    this.collectGarbage = collectGarbage;
    this.#network = network;
    this.#patience = Math.ceil(Math.min(PATIENCE_MS, callMs / 2) / LOOK_MS);
    this.#origins = sharedOrigins.get(network) ?? new Map();
    if (network.ownConnections === undefined) sharedOrigins.set(network, this.#origins);
  }

  async request(request: WireRequest, options: RequestOptions): Promise<WireResponse> {
    const { signal } = request;
    if (this.#bodies.size >= MOST_UNREAD) await untilAborted(signal, this.#requireRoom());
    signal?.throwIfAborted();
    const connections = this.#connectionsTo(new URL(request.url).origin);
    const aborter = new AbortController();
    let body: HeldBody | undefined;
    const abort = (): void => {
      aborter.abort(signal?.reason);
      body?.cancel(signal?.reason);
    };
    const onEnd = (): void => signal?.removeEventListener('abort', abort);
    const onDisconnect = (): void => {
      // Firefox keeps the connection of a body that is only cancelled.
      if (body?.cancelled) aborter.abort();
      this.#bodies.delete(body as HeldBody);
      connections.endBody(body as HeldBody);
    };
    const refuse = (error: Error): void => aborter.abort(error);
    const waiting: WaitingRequest = { holder: this, patience: this.#patience, looks: 0, refuse };
    signal?.addEventListener('abort', abort);
    connections.addRequest(waiting);
    try {
      const response = await this.#network.request({ ...request, signal: aborter.signal }, options);
      aborter.signal.throwIfAborted();
      if (!response.body || response.body instanceof Uint8Array) return response;
      body = new HeldBody(response.body, this, { onDisconnect, onEnd });
      this.#bodies.add(body);
      return { ...response, body: body.toStream() };
    } catch (error) {
      // Not every browser fails a request with its signal's reason.
      throw aborter.signal.aborted ? aborter.signal.reason : error;
    } finally {
      connections.endRequest(waiting, body);
      if (!body) onEnd();
    }
  }

  #connectionsTo(origin: string): OriginConnections {
    const origins = this.#origins;
    const most = this.#network.ownConnections ?? SHARED_CONNECTIONS;
    const connections =
      origins.get(origin) ?? new OriginConnections(origin, most, () => origins.delete(origin));
    origins.set(origin, connections);
    return connections;
  }

  async #requireRoom(): Promise<void> {
    this.#makingRoom ??= this.#makeRoom().finally(() => {
      this.#makingRoom = undefined;
    });
    if (!(await this.#makingRoom)) throw tooManyUnread(this, `${MOST_UNREAD} of them have a connection open`);
  }

  /** Takes the steps that `OriginConnections` takes for one origin. Resolves to whether they have made room. */
  async #makeRoom(): Promise<boolean> {
    for (let looks = 0; ; looks++) {
      const unread = [...this.#bodies].filter(({ awaited }) => !awaited);
      if (unread.length < MOST_UNREAD) return true;
      if (looks > this.#patience) return false;
      readAheadInTurn(unread);
      if (looks === 1 || looks === this.#patience) await this.collectGarbage();
      await sleep(LOOK_MS);
    }
  }
}
