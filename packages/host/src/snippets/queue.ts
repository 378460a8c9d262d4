import { AlcoveError, SNIPPET_NAME } from '@alcove/protocol';
import { after, type Cancellation, PATIENCE_MS } from '../calls/cancellation.ts';
import type { HostOptions } from '../options.ts';

/** A host gets extra slots only while it runs less than this part of `maxConcurrentSnippets`, or none. */
const EXTRA_PART = 1 / 8;

/** One host's snippets. */
interface Share {
  running: number;
  /** Those that have been running for `PATIENCE_MS`. */
  slow: number;
  /** Each is told whether its slot is an extra one. */
  waiting: Set<(extra: boolean) => void>;
}

/**
 * Bounds the snippets of a root host and its tenants. A free slot goes to the host that is running fewest, and hosts with
 * as many take turns. One host may use every slot, but then its slow snippets open extra slots for the others. If a tenant
 * has 32 snippets that wait for ever, the others get 31 extra slots, and four each.
 */
export class SnippetQueue {
  readonly #atOnce: number;
  readonly #maxWaiting: number;
  readonly #maxExtra: number;
  readonly #shares = new WeakMap<object, Share>();
  /** Those with a snippet waiting, in the order of their turns. */
  readonly #turns = new Set<Share>();
  #running = 0;
  #extraRunning = 0;
  /** One for each slow snippet that is not its host's first. */
  #extraSlots = 0;

  constructor({ maxConcurrentSnippets, maxWaitingSnippets = 1000 }: HostOptions) {
    this.#atOnce = maxConcurrentSnippets ?? 32;
    // An application that has set the number may have sized its memory or its database's pool by it.
    this.#maxExtra = maxConcurrentSnippets === undefined ? this.#atOnce : 0;
    this.#maxWaiting = maxWaitingSnippets;
  }

  /** Runs `task` in its turn. One that is `nested` cannot wait, because a running snippet is waiting for it. */
  async run<T>(
    host: object,
    nested: boolean,
    cancellation: Cancellation,
    task: () => Promise<T>,
  ): Promise<T> {
    const share = this.#shares.get(host) ?? { running: 0, slow: 0, waiting: new Set() };
    this.#shares.set(host, share);
    let extra = false;
    if (this.#running < this.#atOnce * (nested ? 2 : 1)) this.#count(share, extra, 1);
    else if (this.#hasExtraFor(share)) {
      extra = true;
      this.#count(share, extra, 1);
    } else if (nested)
      throw this.#refusal(
        `Twice \`maxConcurrentSnippets\` (${this.#atOnce}) are running, and one of them waits for it.`,
      );
    else extra = await this.#wait(share, cancellation);
    let slow = false;
    const clearTimer = after(PATIENCE_MS, () => {
      slow = true;
      if (++share.slow > 1) this.#extraSlots++;
      this.#startWaiting();
    });
    try {
      return await task();
    } finally {
      clearTimer();
      if (slow && --share.slow > 0) this.#extraSlots--;
      this.#count(share, extra, -1);
      this.#startWaiting();
    }
  }

  #count(share: Share, extra: boolean, change: number): void {
    share.running += change;
    if (extra) this.#extraRunning += change;
    else this.#running += change;
  }

  #hasExtraFor({ running, slow }: Share): boolean {
    const free = this.#extraRunning < Math.min(this.#extraSlots, this.#maxExtra);
    return free && slow === 0 && running < EXTRA_PART * this.#atOnce;
  }

  #wait(share: Share, cancellation: Cancellation): Promise<boolean> {
    const { waiting } = share;
    if (waiting.size >= this.#maxWaiting) {
      throw this.#refusal(
        `\`maxConcurrentSnippets\` (${this.#atOnce}) are running, and \`maxWaitingSnippets\` (${this.#maxWaiting}) are waiting.`,
      );
    }
    return new Promise((resolve, reject) => {
      const leave = (): void =>
        void (waiting.delete(start) && waiting.size === 0 && this.#turns.delete(share));
      const start = (extra: boolean): void => {
        leave();
        unlisten();
        this.#count(share, extra, 1);
        resolve(extra);
      };
      waiting.add(start);
      this.#turns.add(share);
      const unlisten = cancellation.listen((reason) => {
        leave();
        reject(reason);
      });
    });
  }

  #startWaiting(): void {
    for (;;) {
      const extra = this.#running >= this.#atOnce;
      let next: Share | undefined;
      for (const share of this.#turns) {
        if (share.running < (next?.running ?? Infinity) && (!extra || this.#hasExtraFor(share))) next = share;
        if (next?.running === 0) break;
      }
      if (!next) return;
      this.#turns.delete(next);
      this.#turns.add(next);
      const [start] = next.waiting;
      start?.(extra);
    }
  }

  #refusal(why: string): AlcoveError {
    return new AlcoveError('LIMIT_EXCEEDED', `The snippet was not run. ${why} Try again later.`, {
      plugin: SNIPPET_NAME,
    });
  }
}
