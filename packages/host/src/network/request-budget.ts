import { AlcoveError, quote } from '@alcove/protocol';

const WINDOW_MS = 60_000;

/** The requests that one plugin has made in the last minute. It holds one number for each, so `limit` at most. */
export class RequestBudget {
  readonly #plugin: string;
  /** Oldest first. */
  readonly #times: number[] = [];

  constructor(plugin: string) {
    this.#plugin = plugin;
  }

  /** Counts a request, or throws if `limit` has no room for it. Returns a function that takes it off the count. */
  take(limit: number, now = performance.now()): () => void {
    if (limit === Infinity) return () => {};
    const times = this.#times;
    while (times.length > 0 && (times[0] as number) <= now - WINDOW_MS) times.shift();
    if (times.length + 1 > limit) throw this.#exceeded(limit, now);
    times.push(now);
    return () => {
      const index = times.lastIndexOf(now);
      if (index >= 0) times.splice(index, 1);
    };
  }

  #exceeded(limit: number, now: number): AlcoveError {
    const plugin = this.#plugin;
    // Not always the oldest, because a reload can lower the limit.
    const blocking = this.#times[this.#times.length - Math.floor(limit)];
    const next =
      blocking === undefined
        ? 'No request is allowed.'
        : `The next request is allowed in ${Math.ceil((blocking + WINDOW_MS - now) / 1000)} s.`;
    const message = `${quote(plugin)} has reached \`limits.requestsPerMinute\` (${limit}). ${next}`;
    return new AlcoveError('LIMIT_EXCEEDED', message, { plugin });
  }
}
