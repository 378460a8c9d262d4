import {
  HANDLER_OPTIONS,
  refuseExtra,
  refuseSlips,
  requestFromWire,
  requestToWire,
  responseFromWire,
  routePath,
  servedResponseToWire,
  type WireRequest,
  type WireResponse,
} from '@alcove/protocol';
import type { Middleware, PluginContext } from '../context.ts';
import type { Registrations } from './registrations.ts';
import type { ServedCalls } from './served-calls.ts';

type Options = { priority?: number } | undefined;
type Next = (request?: WireRequest) => Promise<WireResponse>;

function overWire(
  middleware: Middleware,
  calls: ServedCalls,
): (wire: WireRequest, next: Next) => Promise<WireResponse> {
  return async (wire, next) => {
    const resume = calls.captureForHandler();
    const made = requestFromWire(wire);
    const received = made instanceof Request ? made : await made;
    // The body has come here, so it has to be handed on from here.
    const onward = async (request = received): Promise<Response> => {
      const sent = await requestToWire(request);
      return responseFromWire(await resume(() => next(sent)));
    };
    return servedResponseToWire(await resume(() => middleware(received, onward)));
  };
}

export function createRoutes(registrations: Registrations, calls: ServedCalls): PluginContext['routes'] {
  const assertFunction = (handler: unknown): void => {
    if (typeof handler !== 'function')
      throw registrations.error('CONTRACT', 'A route or middleware needs a function.');
  };
  return {
    register(route, handler, ...extra: unknown[]) {
      refuseExtra(extra, '`routes.register`', 'a route and one handler. Add middleware with `routes.use`');
      registrations.assertName(route);
      assertFunction(handler);
      if (!registrations.admits('routes', routePath(route))) return () => {};
      return registrations.add('route', route, async (wire: WireRequest, params: Record<string, string>) => {
        const resume = calls.captureForHandler();
        const made = requestFromWire(wire);
        const request = made instanceof Request ? made : await made;
        return servedResponseToWire(await resume(() => handler(request, params)));
      });
    },
    use(...args: [string, Middleware, Options?] | [Middleware, Options?]) {
      // `own` is not a path, so it cannot be mistaken for one.
      const [path, middleware, options] = (typeof args[0] === 'string' ? args : ['own', ...args]) as [
        string,
        Middleware,
        Options,
      ];
      assertFunction(middleware);
      refuseSlips(options, '`routes.use`', HANDLER_OPTIONS);
      if (typeof args[0] === 'string') registrations.require('routes', path);
      return registrations.add('middleware', path, overWire(middleware, calls), {
        priority: options?.priority,
      });
    },
  };
}
