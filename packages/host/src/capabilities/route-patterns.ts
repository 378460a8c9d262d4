export interface RoutePattern {
  /** `*` for any. */
  method: string;
  /** Each is a literal, a `:name`, or at the end, `*`. */
  segments: string[];
}

export function parseRoute(route: string): RoutePattern | undefined {
  const [, method = '*', path] = /^(?:([A-Za-z]+|\*)\s+)?(\/[^\s?#]*)$/.exec(route.trim()) ?? [];
  if (path === undefined) return undefined;
  const segments = path.slice(1).split('/');
  const valid = segments.every((segment, index) => {
    if (segment.includes('*')) return segment === '*' && index === segments.length - 1;
    return segment.startsWith(':') ? /^:[A-Za-z]\w*$/.test(segment) : segment !== '.' && segment !== '..';
  });
  return valid ? { method: method.toUpperCase().replace(/^ALL$/, '*'), segments } : undefined;
}

/** The same for two routes that match the same requests. */
export function routeShape({ method, segments }: RoutePattern): string {
  return `${method} /${segments.map((segment) => (segment.startsWith(':') ? ':' : segment)).join('/')}`;
}

/** `GET` also takes `HEAD` requests, and `*` takes all. */
const LOOSE_METHODS = ['GET', '*'];

/** Sorts literals before parameters, and parameters before `*`, from the left. Among equal paths the method decides. */
export function bySpecificity(a: RoutePattern, b: RoutePattern): number {
  const looseness = ({ method, segments }: RoutePattern): string =>
    `${segments.map((segment) => (segment === '*' ? 3 : segment.startsWith(':') ? 2 : 1)).join('')}0${LOOSE_METHODS.indexOf(method) + 1}`;
  return looseness(a).localeCompare(looseness(b), 'en');
}

/** `path` holds a request's decoded segments. Returns the parameters if it matches. */
export function matchPath({ segments }: RoutePattern, path: string[]): Record<string, string> | undefined {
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
