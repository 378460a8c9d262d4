import type { Network } from '@alcove/host';

/** One client's sockets to one origin. Further requests wait, so that it cannot use up the host's file descriptors there. */
const CONNECTIONS = 128;

/** A network that loads undici when the first request is made. */
export function nodeNetwork(): Network {
  let loaded: Promise<Network> | undefined;
  let network: Network | undefined;
  const load = (): Promise<Network> => {
    loaded ??= import('./guarded-network.ts')
      .then(({ guardedNetwork }) => {
        network = guardedNetwork(CONNECTIONS);
        return network;
      })
      .catch((error) => {
        loaded = undefined;
        throw error;
      });
    return loaded;
  };
  return {
    ownConnections: CONNECTIONS,
    request: async (request, options) => (await load()).request(request, options),
    connect: async (url, protocols, options) => (await load()).connect(url, protocols, options),
    release: (client, when) => network?.release?.(client, when),
    close: async () => (await loaded?.catch(() => undefined))?.close(),
  };
}
