import { AlcoveError, quote, toError } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Call, Calls } from '../calls/call.ts';
import { parseRoute, type RoutePattern, routeShape } from '../capabilities/route-patterns.ts';
import type { Trace } from '../diagnostics/trace.ts';
import { type Entry, type Registry, taken } from './entry.ts';
import type { OwnerOf } from './owner.ts';
import type { PassageHost } from './route-passage.ts';

/** The key of middleware that runs before its own plugin's routes only. */
export const OWN_ROUTES = 'own';

export const routing = new LazyPart('routes', 'answer', () => import('./route-choice.ts'));

type OnError = (error: Error & { plugin?: string }, request: string, call: Call) => void;

function patternOf({ key, plugin }: Entry): RoutePattern {
  const pattern = parseRoute(key);
  if (pattern) return pattern;
  throw new AlcoveError(
    'CONTRACT',
    `${quote(key)} is not a route. Write it like "GET /words/:id" or "/files/*".`,
    { plugin },
  );
}

function plain(status: number, text: string): Response {
  return new Response(text, { status });
}

/** Plugins' routes and middleware, and the fetch handler that answers from them. */
export class RouteRegistry {
  readonly #routes = new Map<string, { entry: Entry; pattern: RoutePattern }>();
  readonly #middleware = new Map<Entry, RoutePattern | undefined>();
  readonly #host: PassageHost;
  readonly #onError: OnError;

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
    this.#host = { calls, ownerOf, trace, passedTo };
    this.#onError = onError;
  }

  fetch(request: Request): Promise<Response> {
    const call = this.#host.calls.begin();
    if (call.late) return Promise.resolve(plain(503, 'Service Unavailable'));
    return this.#host.calls.track(call, this.#answer(request, call));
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
      if (this.#routes.size + this.#middleware.size === 0) return plain(404, 'Not Found');
      const { answer } = routing.loaded ?? (await routing.load());
      const table = { routes: this.#routes, middleware: this.#middleware, patternOf };
      return (await answer(table, this.#host, { request, call }, path)) ?? plain(404, 'Not Found');
    } catch (error) {
      this.#onError(toError(error), `${request.method} ${pathname}`, call);
      return error instanceof AlcoveError && error.code === 'TIMEOUT'
        ? plain(504, 'Gateway Timeout')
        : plain(500, 'Internal Server Error');
    }
  }
}
