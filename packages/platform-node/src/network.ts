import type { Network } from '@alcove/host';

/** A network that loads undici when the first request is made. */
export function nodeNetwork(): Network {
  let loaded: Promise<Network> | undefined;
  const load = (): Promise<Network> => {
    loaded ??= import('./guarded-network.ts')
      .then(({ guardedNetwork }) => guardedNetwork())
      .catch((error) => {
        loaded = undefined;
        throw error;
      });
    return loaded;
  };
  return {
    request: async (request, options) => (await load()).request(request, options),
    connect: async (url, protocols, options) => (await load()).connect(url, protocols, options),
    close: async () => (await loaded?.catch(() => undefined))?.close(),
  };
}
