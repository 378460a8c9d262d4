// Chooses the handlers of a request. A page downloads it only with a plugin that may have routes.
import type { RoutePattern } from '../capabilities/route-patterns.ts';
import { type Entry, inOrder } from './entry.ts';
import { declaredAmong } from './handler-queue.ts';
import { post } from './owner.ts';
import { Passage, type PassageHost, type RoutedRequest } from './route-passage.ts';

export interface RouteTable {
  routes: ReadonlyMap<string, { entry: Entry; pattern: RoutePattern }>;
  /** Middleware without a pattern runs before its own plugin's routes. */
  middleware: ReadonlyMap<Entry, RoutePattern | undefined>;
  patternOf(route: Entry): RoutePattern;
}

/** `GET` also takes `HEAD` requests, and `*` takes all. */
const LOOSE_METHODS = ['GET', '*'];

/** Sorts literals before parameters, and parameters before `*`, from the left. Among equal paths the method decides. */
function bySpecificity(a: RoutePattern, b: RoutePattern): number {
  const looseness = ({ method, segments }: RoutePattern): string =>
    `${segments.map((segment) => (segment === '*' ? 3 : segment.startsWith(':') ? 2 : 1)).join('')}0${LOOSE_METHODS.indexOf(method) + 1}`;
  return looseness(a).localeCompare(looseness(b), 'en');
}

/** `path` holds a request's decoded segments. Returns the parameters if it matches. */
function matchPath({ segments }: RoutePattern, path: string[]): Record<string, string> | undefined {
  const params: Record<string, string> = {};
  for (const [index, segment] of segments.entries()) {
    if (segment === '*')
      return index < path.length ? { ...params, '*': path.slice(index).join('/') } : undefined;
    const actual = path[index];
    if (segment.startsWith(':') && actual) params[segment.slice(1)] = actual;
    else if (segment !== actual) return undefined;
  }
  return segments.length === path.length ? params : undefined;
}

function onPath({ routes }: RouteTable, path: string[]): { entry: Entry; pattern: RoutePattern }[] {
  return [...routes.values()].filter(({ pattern }) => matchPath(pattern, path));
}

/** The middleware for a request, in order, and then its route if it has one. */
function handlersFor(table: RouteTable, method: string, path: string[]): Entry[] {
  const takes = (pattern: RoutePattern): boolean =>
    ['*', method, method === 'HEAD' && 'GET'].includes(pattern.method);
  const [found] = onPath(table, path)
    .filter(({ pattern }) => takes(pattern))
    .sort((a, b) => bySpecificity(a.pattern, b.pattern));
  const middleware = [...table.middleware]
    .filter(([entry, pattern]) =>
      pattern ? takes(pattern) && matchPath(pattern, path) : entry.plugin === found?.entry.plugin,
    )
    .map(([entry]) => entry)
    .sort(inOrder);
  return found ? [...middleware, found.entry] : middleware;
}

/** Resolves to `undefined` if no route has the path. */
export async function answer(
  table: RouteTable,
  host: PassageHost,
  { request, call }: Pick<RoutedRequest, 'request' | 'call'>,
  path: string[],
): Promise<Response | undefined> {
  const list = (): Entry[] => handlersFor(table, request.method, path);
  let handlers = list();
  // A plugin's middleware is known only once it runs.
  const declared = declaredAmong(handlers);
  if (declared.length > 0) {
    await Promise.all(declared.map((entry) => post(host.ownerOf, entry, call, 'call', async () => {})));
    handlers = list();
  }
  if (handlers.at(-1)?.kind === 'route') {
    const paramsOf = (route: Entry): object => matchPath(table.patternOf(route), path) ?? {};
    return Passage.answer(host, { request, call, handlers, list, paramsOf });
  }
  const allow = [...new Set(onPath(table, path).map(({ pattern }) => pattern.method))].join(', ');
  return allow ? new Response('Method Not Allowed', { status: 405, headers: { allow } }) : undefined;
}
