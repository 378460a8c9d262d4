import { LazyPart } from '@alcove/protocol/lazy-part';
import { loadForFetch, type Network, type SendRequest } from './network.ts';
import type { OpenResponses, ResponsesContext } from './open-responses.ts';

/** Loaded for the first request, so that a page whose plugins make none does not download it. */
const openResponses = new LazyPart('`fetch`', 'OpenResponses', () => import('./open-responses.ts'));

/** The network as one sandbox uses it. It is the client of all its requests, so its connections can end with it. */
export class SandboxNetwork {
  readonly #context: ResponsesContext;
  #responses: OpenResponses | undefined;

  constructor(context: ResponsesContext) {
    this.#context = context;
  }

  readonly request: SendRequest = async (request, options) => {
    const loaded = openResponses.loaded ?? (await loadForFetch(openResponses));
    this.#responses ??= new loaded.OpenResponses(this.#context);
    return this.#responses.request(request, { ...options, client: this });
  };

  readonly connect: Network['connect'] = (url, protocols, options) =>
    this.#context.network.connect(url, protocols, { ...options, client: this });

  close(): void {
    this.#context.network.release?.(this, 'now');
  }
}
