import type { Network } from '@alcove/host';

/** A network that loads undici when the first request is made. */
export function nodeNetwork(): Network {
  let loaded: Promise<Network> | undefined;
  return {
    async request(request, options) {
      loaded ??= import('./guarded-network.ts')
        .then(({ guardedNetwork }) => guardedNetwork())
        .catch((error) => {
          loaded = undefined;
          throw error;
        });
      return (await loaded).request(request, options);
    },
    close: async () => (await loaded?.catch(() => undefined))?.close(),
  };
}
