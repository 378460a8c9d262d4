import { AlcoveError, quote, toError } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Call, Calls } from '../calls/call.ts';
import {
  bySpecificity,
  matchPath,
  parseRoute,
  type RoutePattern,
  routeShape,
} from '../capabilities/route-patterns.ts';
import type { Trace } from '../diagnostics/trace.ts';
import { type Entry, inOrder, type Registry, taken } from './entry.ts';
import { declaredAmong } from './handler-queue.ts';
import { type OwnerOf, post } from './owner.ts';

/** The key of middleware that runs before its own plugin's routes only. */
export const OWN_ROUTES = 'own';

export const passages = new LazyPart('routes', 'Passage', () => import('./route-passage.ts'));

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

function plain(status: number, text: string, headers: HeadersInit = {}): Response {
  return new Response(text, { status, headers });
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
      const { Passage } = passages.loaded ?? (await passages.load());
      const host = {
        calls: this.#calls,
        ownerOf: this.#ownerOf,
        trace: this.#trace,
        passedTo: this.#passedTo,
      };
      const paramsOf = (route: Entry): object => matchPath(patternOf(route), path) ?? {};
      return await Passage.answer(host, { request, call, handlers, list, paramsOf });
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
}
