import {
  AlcoveError,
  assertHttpMessage,
  requestToWire,
  responseFromWire,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import type { Call, Calls } from '../calls/call.ts';
import { type Trace, traced } from '../diagnostics/trace.ts';
import { discardBody } from '../network/follow.ts';
import { type Entry, inOrder } from './entry.ts';
import { HandlerQueue } from './handler-queue.ts';
import { type OwnerOf, post, type Recipient } from './owner.ts';
import { Credentials, confineResponse } from './route-headers.ts';

export interface PassageHost {
  calls: Calls;
  ownerOf: OwnerOf;
  trace: Trace;
  passedTo(plugin: string): unknown;
}

export interface RoutedRequest {
  request: Request;
  call: Call;
  /** Its middleware in order, and then its route. */
  handlers: Entry[];
  /** Gives the handlers as they are now. */
  list(): Entry[];
  paramsOf(route: Entry): object;
}

function routeLast(a: Entry, b: Entry): number {
  return Number(a.kind === 'route') - Number(b.kind === 'route') || inOrder(a, b);
}

function checked(response: unknown): WireResponse {
  assertHttpMessage(response);
  const { status, statusText, headers, body } = response as WireResponse;
  return {
    status: Number(status),
    statusText: typeof statusText === 'string' ? statusText : '',
    headers,
    body,
  };
}

/** One request on its way through middleware to a route. */
export class Passage {
  readonly #host: PassageHost;
  readonly #queue: HandlerQueue;
  readonly #credentials: Credentials;
  readonly #paramsOf: RoutedRequest['paramsOf'];

  private constructor(host: PassageHost, { handlers, list, paramsOf }: RoutedRequest, wire: WireRequest) {
    this.#host = host;
    this.#queue = new HandlerQueue(handlers, list, routeLast);
    this.#credentials = new Credentials(wire.headers);
    this.#paramsOf = paramsOf;
  }

  static async answer(host: PassageHost, routed: RoutedRequest): Promise<Response> {
    const { request, call, handlers } = routed;
    const wire = await requestToWire(request);
    const { key: name, plugin } = handlers.at(-1) as Entry;
    const passage = new Passage(host, routed, wire);
    const subject = { kind: 'route', name, plugin, caller: undefined, callId: call.id } as const;
    const response = await traced(host.trace, subject, () =>
      passage.#onward(call, { ...wire, signal: request.signal }),
    );
    if (request.method === 'HEAD') discardBody(response);
    return responseFromWire({
      ...response,
      headers: confineResponse(response.headers),
      body: request.method === 'HEAD' ? null : response.body,
    });
  }

  /** Hands the request to the next handler. If that one's plugin has stopped, the request fails: none is skipped. */
  async #onward(call: Call, given: WireRequest): Promise<WireResponse> {
    const [queue, credentials] = [this.#queue, this.#credentials];
    // A reload has taken the route away.
    if (!queue.next)
      return { status: 404, statusText: '', headers: [], body: new TextEncoder().encode('Not Found') };
    return post(this.#host.ownerOf, queue.next, call, 'call', (recipient, owner) => {
      const entry = queue.take(owner);
      if (!entry) return this.#onward(call, given);
      const request = {
        ...given,
        headers: credentials.handOn(given.headers, this.#host.passedTo(entry.plugin as string)),
      };
      if (entry.kind === 'middleware') return this.#throughMiddleware(entry, recipient, call, request);
      return recipient.invoke(entry, [request, this.#paramsOf(entry)], call).then(checked);
    });
  }

  async #throughMiddleware(
    entry: Entry,
    recipient: Recipient,
    call: Call,
    request: WireRequest,
  ): Promise<WireResponse> {
    let spent = false;
    const next = (onward: WireRequest): Promise<WireResponse> => {
      if (spent)
        throw new AlcoveError('CONTRACT', 'Middleware may call `next` once, and only before it answers.', {
          plugin: entry.plugin,
        });
      spent = true;
      assertHttpMessage(onward);
      const inner = call.with({ cause: this.#host.calls.contexts.cause(), causeUnknown: false });
      // The method and URL stay, so middleware cannot reach a route outside its grant.
      return this.#onward(inner, { ...request, headers: onward.headers, body: onward.body });
    };
    try {
      return checked(await recipient.invoke(entry, [request, next], call));
    } finally {
      spent = true;
    }
  }
}
