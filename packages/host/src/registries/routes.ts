import {
  AlcoveError,
  assertHttpMessage,
  quote,
  requestToWire,
  responseFromWire,
  toError,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import type { Call, Calls } from '../calls/call.ts';
import {
  bySpecificity,
  matchPath,
  parseRoute,
  type RoutePattern,
  routeShape,
} from '../capabilities/route-patterns.ts';
import { type Trace, traced } from '../diagnostics/trace.ts';
import { discardBody } from '../network/follow.ts';
import { type Entry, inOrder, type Registry, taken } from './entry.ts';
import { declaredAmong, HandlerQueue } from './handler-queue.ts';
import { type OwnerOf, post, type Recipient } from './owner.ts';
import { Credentials, confineResponse } from './route-headers.ts';

/** The key of middleware that runs before its own plugin's routes only. */
export const OWN_ROUTES = 'own';

type OnError = (error: Error & { plugin?: string }, request: string, call: Call) => void;

/** One request on its way through middleware to a route. */
interface Passage {
  path: string[];
  queue: HandlerQueue;
  credentials: Credentials;
}

function routeLast(a: Entry, b: Entry): number {
  return Number(a.kind === 'route') - Number(b.kind === 'route') || inOrder(a, b);
}

function patternOf({ key, plugin }: Entry): RoutePattern {
  const pattern = parseRoute(key);
  if (pattern) return pattern;
  throw new AlcoveError(
    'CONTRACT',
    `${quote(key)} is not a route. Write it like "GET /words/:id" or "/files/*".`,
    { plugin },
  );
}

function plain(status: number, text: string, headers: HeadersInit = {}): Response {
  return new Response(text, { status, headers });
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

/** Plugins' routes and middleware, and the fetch handler that answers from them. */
export class RouteRegistry {
  readonly #routes = new Map<string, { entry: Entry; pattern: RoutePattern }>();
  readonly #middleware = new Map<Entry, RoutePattern | undefined>();
  readonly #passedTo: (plugin: string) => unknown;
  readonly #onError: OnError;
  readonly #calls: Calls;
  readonly #ownerOf: OwnerOf;
  readonly #trace: Trace;

  readonly routes: Registry = {
    check: (entry) => {
      const holder = this.#routes.get(routeShape(patternOf(entry)))?.entry;
      // A plugin that is only about to start gives way to one that has really registered the route.
      const givesWay = holder?.declared === 'eager' && entry.declared !== 'eager';
      if (holder && holder.plugin !== entry.plugin && !givesWay) throw taken('route', entry, holder.plugin);
    },
    add: (entry) => {
      const pattern = patternOf(entry);
      const shape = routeShape(pattern);
      this.#routes.set(shape, { entry, pattern });
      return () => void (this.#routes.get(shape)?.entry === entry && this.#routes.delete(shape));
    },
  };

  readonly middleware: Registry = {
    check: (entry) => void (entry.key === OWN_ROUTES || patternOf(entry)),
    add: (entry) => {
      this.#middleware.set(entry, entry.key === OWN_ROUTES ? undefined : patternOf(entry));
      return () => void this.#middleware.delete(entry);
    },
  };

  constructor(
    calls: Calls,
    ownerOf: OwnerOf,
    trace: Trace,
    passedTo: (plugin: string) => unknown,
    onError: OnError,
  ) {
    this.#calls = calls;
    this.#ownerOf = ownerOf;
    this.#trace = trace;
    this.#passedTo = passedTo;
    this.#onError = onError;
  }

  fetch(request: Request): Promise<Response> {
    const call = this.#calls.begin();
    if (call.late) return Promise.resolve(plain(503, 'Service Unavailable'));
    return this.#calls.track(call, this.#answer(request, call));
  }

  async #answer(request: Request, call: Call): Promise<Response> {
    const { pathname } = new URL(request.url);
    let path: string[];
    try {
      path = pathname.slice(1).split('/').map(decodeURIComponent);
    } catch {
      return plain(400, 'Bad Request');
    }
    try {
      const list = (): Entry[] => this.#handlers(request.method, path);
      const hasRoute = (entries: Entry[]): boolean => entries.at(-1)?.kind === 'route';
      let handlers = list();
      // A plugin's middleware is known only once it runs.
      const declared = declaredAmong(handlers);
      if (declared.length > 0) {
        await Promise.all(declared.map((entry) => post(this.#ownerOf, entry, call, 'call', async () => {})));
        handlers = list();
      }
      if (!hasRoute(handlers)) return this.#miss(path);
      const wire = await requestToWire(request);
      const { key: name, plugin } = handlers.at(-1) as Entry;
      const passage = {
        path,
        queue: new HandlerQueue(handlers, list, routeLast),
        credentials: new Credentials(wire.headers),
      };
      const subject = { kind: 'route', name, plugin, caller: undefined, callId: call.id } as const;
      const response = await traced(this.#trace, subject, () =>
        this.#onward(passage, call, { ...wire, signal: request.signal }),
      );
      if (request.method === 'HEAD') discardBody(response);
      return responseFromWire({
        ...response,
        headers: confineResponse(response.headers),
        body: request.method === 'HEAD' ? null : response.body,
      });
    } catch (error) {
      this.#onError(toError(error), `${request.method} ${pathname}`, call);
      return error instanceof AlcoveError && error.code === 'TIMEOUT'
        ? plain(504, 'Gateway Timeout')
        : plain(500, 'Internal Server Error');
    }
  }

  /** The middleware for a request, in order, and then its route if it has one. */
  #handlers(method: string, path: string[]): Entry[] {
    const takes = (pattern: RoutePattern): boolean =>
      ['*', method, method === 'HEAD' && 'GET'].includes(pattern.method);
    const [found] = this.#onPath(path)
      .filter(({ pattern }) => takes(pattern))
      .sort((a, b) => bySpecificity(a.pattern, b.pattern));
    const middleware = [...this.#middleware]
      .filter(([entry, pattern]) =>
        pattern ? takes(pattern) && matchPath(pattern, path) : entry.plugin === found?.entry.plugin,
      )
      .map(([entry]) => entry)
      .sort(inOrder);
    return found ? [...middleware, found.entry] : middleware;
  }

  #onPath(path: string[]): { entry: Entry; pattern: RoutePattern }[] {
    return [...this.#routes.values()].filter(({ pattern }) => matchPath(pattern, path));
  }

  #miss(path: string[]): Response {
    const methods = new Set(this.#onPath(path).map(({ pattern }) => pattern.method));
    return methods.size > 0
      ? plain(405, 'Method Not Allowed', { allow: [...methods].join(', ') })
      : plain(404, 'Not Found');
  }

  /** Hands the request to the next handler. If that one's plugin has stopped, the request fails: none is skipped. */
  async #onward(passage: Passage, call: Call, given: WireRequest): Promise<WireResponse> {
    const { queue, credentials } = passage;
    // A reload has taken the route away.
    if (!queue.next)
      return { status: 404, statusText: '', headers: [], body: new TextEncoder().encode('Not Found') };
    return post(this.#ownerOf, queue.next, call, 'call', (recipient, owner) => {
      const entry = queue.take(owner);
      if (!entry) return this.#onward(passage, call, given);
      const request = {
        ...given,
        headers: credentials.handOn(given.headers, this.#passedTo(entry.plugin as string)),
      };
      if (entry.kind === 'middleware')
        return this.#throughMiddleware(passage, entry, recipient, call, request);
      return recipient
        .invoke(entry, [request, matchPath(patternOf(entry), passage.path) ?? {}], call)
        .then(checked);
    });
  }

  async #throughMiddleware(
    passage: Passage,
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
      const inner = call.with({ cause: this.#calls.contexts.cause(), causeUnknown: false });
      // The method and URL stay, so middleware cannot reach a route outside its grant.
      return this.#onward(passage, inner, { ...request, headers: onward.headers, body: onward.body });
    };
    try {
      return checked(await recipient.invoke(entry, [request, next], call));
    } finally {
      spent = true;
    }
  }
}
