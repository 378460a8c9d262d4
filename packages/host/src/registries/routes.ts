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
import {
  bySpecificity,
  matchPath,
  parseRoute,
  type RoutePattern,
  routeShape,
} from '../capabilities/route-patterns.ts';
import { discardBody } from '../network/follow.ts';
import { type Entry, inOrder, type Registry, taken, wakeAll } from './entry.ts';
import { confineResponse, withoutCredentials } from './route-headers.ts';

/** The key of middleware that runs before its own plugin's routes only. */
export const OWN_ROUTES = 'own';

interface Match {
  route: Entry;
  params: Record<string, string>;
  middleware: Entry[];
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
  readonly #passed: string[];
  readonly #onError: (error: Error & { plugin?: string }, request: string) => void;

  readonly routes: Registry = {
    check: (entry) => {
      const holder = this.#routes.get(routeShape(patternOf(entry)))?.entry;
      if (holder && holder.plugin !== entry.plugin) throw taken('route', entry, holder.plugin);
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
    passCredentials: string[],
    onError: (error: Error & { plugin?: string }, request: string) => void,
  ) {
    this.#passed = passCredentials.map((name) => name.toLowerCase());
    this.#onError = onError;
  }

  async fetch(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    let path: string[];
    try {
      path = pathname.slice(1).split('/').map(decodeURIComponent);
    } catch {
      return plain(400, 'Bad Request');
    }
    try {
      let match = this.#match(request.method, path);
      if (match && [match.route, ...match.middleware].some(({ wake }) => wake)) {
        const [error] = await wakeAll([match.route, ...match.middleware], undefined);
        if (error) throw error;
        match = this.#match(request.method, path);
      }
      if (!match) return this.#miss(path);
      const wire = await requestToWire(request, true);
      const response = await this.#through(match, 0, {
        ...wire,
        headers: withoutCredentials(wire.headers, this.#passed),
        signal: request.signal,
      });
      if (request.method === 'HEAD') discardBody(response);
      return responseFromWire({
        ...response,
        headers: confineResponse(response.headers),
        body: request.method === 'HEAD' ? null : response.body,
      });
    } catch (error) {
      this.#onError(toError(error), `${request.method} ${pathname}`);
      return error instanceof AlcoveError && error.code === 'TIMEOUT'
        ? plain(504, 'Gateway Timeout')
        : plain(500, 'Internal Server Error');
    }
  }

  #match(method: string, path: string[]): Match | undefined {
    const takes = (pattern: RoutePattern): boolean =>
      ['*', method, method === 'HEAD' && 'GET'].includes(pattern.method);
    const [found] = this.#onPath(path)
      .filter(({ pattern }) => takes(pattern))
      .sort((a, b) => bySpecificity(a.pattern, b.pattern));
    if (!found) return undefined;
    const middleware = [...this.#middleware]
      .filter(([entry, pattern]) =>
        pattern ? takes(pattern) && matchPath(pattern, path) : entry.plugin === found.entry.plugin,
      )
      .map(([entry]) => entry)
      .sort(inOrder);
    return { route: found.entry, params: matchPath(found.pattern, path) ?? {}, middleware };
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

  async #through(match: Match, index: number, request: WireRequest): Promise<WireResponse> {
    const middleware = match.middleware[index];
    if (!middleware) return checked(await match.route.invoke([request, match.params]));
    let spent = false;
    const next = (onward: WireRequest): Promise<WireResponse> => {
      if (spent)
        throw new AlcoveError('CONTRACT', 'Middleware may call `next` once, and only before it answers.', {
          plugin: middleware.plugin,
        });
      spent = true;
      assertHttpMessage(onward);
      // The method and URL stay, so middleware cannot reach a route outside its grant.
      return this.#through(match, index + 1, { ...request, headers: onward.headers, body: onward.body });
    };
    try {
      return checked(await middleware.invoke([request, next]));
    } finally {
      spent = true;
    }
  }
}
