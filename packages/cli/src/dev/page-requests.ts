import type { DevRequest } from './messages.ts';

/** Sends one request to the server, and resolves to the text of its answer. */
export type Ask = (request: DevRequest) => Promise<string>;

/** Where the plugin runs, as the page sees it. */
export interface Runner {
  /** Resolves to the result as JSON. */
  run(id: string, args: unknown[]): Promise<string>;
  /** What an `<alcove-slot>` takes as its `host`. */
  slotHost: object;
}

export function askerFor(page: string): Ask {
  return async (request) => {
    const response = await fetch(`/${page}`, { method: 'POST', body: JSON.stringify(request) });
    if (!response.ok) throw new Error(await response.text());
    return response.text();
  };
}
