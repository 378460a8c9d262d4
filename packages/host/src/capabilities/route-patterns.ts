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
