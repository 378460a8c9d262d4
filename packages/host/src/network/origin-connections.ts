import { AlcoveError, quote } from '@alcove/protocol';
import { sleep } from '@alcove/rpc';
import { type BodyHolder, type HeldBody, readAheadInTurn } from './held-body.ts';

/** The time between two looks at the bodies. Waits are counted in looks, so a paused machine counts for nothing. */
export const LOOK_MS = 25;
/** The looks between two collections. The number doubles while they free nothing, since each costs the plugin CPU time. */
const FIRST_PAUSE = 2;
const LONGEST_PAUSE = 128;

/** A request that has no response yet. */
export interface WaitingRequest {
  readonly holder: BodyHolder;
  /** How many looks it waits for connections that unread bodies have taken. */
  readonly patience: number;
  looks: number;
  refuse(error: Error): void;
}

export function tooManyUnread({ plugin }: BodyHolder, problem: string): AlcoveError {
  const message = `${quote(plugin)} keeps too many unread responses: ${problem}. Read each response's body, or call \`response.body.cancel()\`.`;
  return new AlcoveError('LIMIT_EXCEEDED', message, { plugin });
}

/**
 * The connections to one origin. An unread body keeps its connection, so a request may wait for one that never comes
 * free. Say that a plugin checks links by `response.status`, and has taken every connection that way.
 *
 * 1. The host reads the bodies ahead, as far as there is room. Each that arrives whole frees a connection.
 * 2. The guest collects its garbage, which cancels the bodies of the responses that the plugin has dropped.
 * 3. If the plugin keeps them all and reads none, the request is refused. Nothing tells whether a plugin will read a
 *    body later, so this step alone rests on a time.
 */
export class OriginConnections {
  readonly #origin: string;
  readonly #most: number;
  readonly #onUnused: () => void;
  readonly #requests = new Set<WaitingRequest>();
  /** Those that are still arriving, oldest first. */
  readonly #bodies = new Set<HeldBody>();
  #watching = false;
  #hasNewBody = false;

  constructor(origin: string, most: number, onUnused: () => void) {
    this.#origin = origin;
    this.#most = most;
    this.#onUnused = onUnused;
  }

  addRequest(request: WaitingRequest): void {
    this.#requests.add(request);
    this.#watch();
  }

  /** The request has failed or been answered. Its connection passes to `body`, if there is one. */
  endRequest(request: WaitingRequest, body: HeldBody | undefined): void {
    this.#requests.delete(request);
    if (!body) return this.#forgetIfUnused();
    this.#bodies.add(body);
    this.#hasNewBody = true;
    this.#watch();
  }

  endBody(body: HeldBody): void {
    if (this.#bodies.delete(body)) this.#forgetIfUnused();
  }

  /** Whether a request may be waiting for a connection that a body has. */
  get #holdsUpRequests(): boolean {
    const [requests, bodies] = [this.#requests.size, this.#bodies.size];
    return requests > 0 && bodies > 0 && requests + bodies > this.#most;
  }

  #forgetIfUnused(): void {
    if (this.#requests.size + this.#bodies.size === 0) this.#onUnused();
  }

  /** It tries once to free connections also if no request waits, because in a browser the page's own need them too. */
  async #watch(): Promise<void> {
    if (this.#watching) return;
    this.#watching = true;
    let pause = FIRST_PAUSE;
    let looksLeft = pause;
    while (this.#holdsUpRequests || this.#bodies.size >= this.#most) {
      this.#hasNewBody = false;
      readAheadInTurn([...this.#bodies].filter((body) => body.look()));
      for (const request of this.#requests) request.looks++;
      await sleep(LOOK_MS);
      const overdue = [...this.#requests].filter((request) => this.#isOverdue(request));
      if (--looksLeft > 0 && overdue.length === 0) continue;
      const unread = [...this.#bodies].filter(({ unreadLooks }) => unreadLooks > 0);
      const holders = new Set(unread.map(({ holder }) => holder));
      const collected = await Promise.all([...holders].map((holder) => holder.collectGarbage()));
      // The guest's releases may come after its answer.
      if (holders.size > 0) await sleep(LOOK_MS);
      // A guest that has not answered may be waiting for a processor, and so could not have read anything.
      if (collected.every(Boolean)) for (const request of overdue) this.#endWait(request);
      if (!this.#holdsUpRequests && !this.#hasNewBody) break;
      pause = unread.some(({ cancelled }) => cancelled) ? FIRST_PAUSE : Math.min(2 * pause, LONGEST_PAUSE);
      looksLeft = pause;
    }
    this.#watching = false;
  }

  #isOverdue({ looks, patience }: WaitingRequest): boolean {
    if (looks < patience || this.#bodies.size < this.#most) return false;
    for (const { unreadLooks } of this.#bodies) if (unreadLooks < patience) return false;
    return true;
  }

  /** Where sandboxes share connections, the one with the most bodies pays: with its request, or else its oldest body. */
  #endWait(request: WaitingRequest): void {
    if (!this.#requests.has(request) || !this.#isOverdue(request)) return;
    const counts = new Map<BodyHolder, number>([[request.holder, 0]]);
    for (const { holder } of this.#bodies) counts.set(holder, (counts.get(holder) ?? 0) + 1);
    const [holder] = [...counts].reduce((most, next) => (next[1] > most[1] ? next : most));
    const error = tooManyUnread(holder, `they leave no connection to ${quote(this.#origin)} free`);
    if (holder === request.holder) request.refuse(error);
    else [...this.#bodies].find((body) => body.holder === holder)?.cancel(error);
  }
}
