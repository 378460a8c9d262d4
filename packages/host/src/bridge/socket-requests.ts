import type { HostMethods } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { SocketContext, Sockets } from './sockets.ts';

const webSockets = new LazyPart('WebSockets', 'Sockets', () => import('./sockets.ts'));

type SocketMethods = Pick<HostMethods, `socket${'Open' | 'Read' | 'Send' | 'Close' | 'Drop'}`>;

/** A guest's requests about WebSockets. The code that serves them is loaded for the first. */
export function socketRequests(context: SocketContext): SocketMethods {
  let loaded: Promise<Sockets> | undefined;
  // Each request waits for the same promise, so they keep their order.
  const sockets = (): Promise<Sockets> => {
    loaded ??= webSockets.load().then(
      ({ Sockets }) => new Sockets(context),
      (error) => {
        loaded = undefined;
        throw error;
      },
    );
    return loaded;
  };
  return {
    socketOpen: async (id, url, protocols) => (await sockets()).open(id, url, protocols),
    socketRead: async (id) => (await sockets()).read(id),
    socketSend: async (id, data) => (await sockets()).send(id, data),
    socketClose: async (id, code, reason) => (await sockets()).close(id, code, reason),
    socketDrop: async (id) => (await sockets()).drop(id),
  };
}
