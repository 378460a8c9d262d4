import { LazyPart } from '@alcove/protocol/lazy-part';
import { loadForFetch, type Network, PrivateAddressError, type SendRequest } from '../network/network.ts';
import { countRequest, type Requester } from './count-request.ts';
import type { InterceptionContext } from './interception.ts';

export interface HopContext extends InterceptionContext {
  requester: Requester;
  network: Pick<Network, 'request'>;
}

/** Loaded for the first request of a host that has `secrets` or `outbound`. */
const interception = new LazyPart('`secrets` and `outbound`', 'intercept', () => import('./interception.ts'));

/** Sends one hop of a plugin's fetch, after its URL has passed the permission check. */
export function hopSender(context: HopContext): SendRequest {
  const { options } = context.scope;
  return async (request, requestOptions) => {
    const decide = countRequest(context.requester);
    let counts = true;
    let sent = 0;
    const send: SendRequest = (...args) => {
      sent++;
      return context.network.request(...args).catch((error) => {
        if (error instanceof PrivateAddressError) sent--;
        throw error;
      });
    };
    try {
      if (!options.secrets && !options.outbound) return await send(request, requestOptions);
      const { intercept } = interception.loaded ?? (await loadForFetch(interception));
      return await intercept(send, context)(request, requestOptions);
    } catch (error) {
      // An aborted request counts, because `outbound` may have sent it by other means than `next`.
      counts = sent > 0 || request.signal?.aborted === true;
      throw error;
    } finally {
      decide(counts);
    }
  };
}
