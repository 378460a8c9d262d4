import { AlcoveError, SNIPPET_NAME } from '@alcove/protocol';
import type { Cancellation } from '../calls/cancellation.ts';
import type { HostOptions } from '../options.ts';

/**
 * Bounds the snippets of a root host and its tenants. Each host has its own waiting list, and the lists take turns, so
 * one tenant's flood does not shut out the others.
 */
export class SnippetQueue {
  readonly #atOnce: number;
  readonly #maxWaiting: number;
  readonly #waiting = new Map<object, Set<() => void>>();
  #running = 0;

  constructor({ maxConcurrentSnippets = 32, maxWaitingSnippets = 1000 }: HostOptions) {
    this.#atOnce = maxConcurrentSnippets;
    this.#maxWaiting = maxWaitingSnippets;
  }

  /** Runs `task` in its turn. One that is `nested` cannot wait, because a running snippet is waiting for it. */
  async run<T>(
    host: object,
    nested: boolean,
    cancellation: Cancellation,
    task: () => Promise<T>,
  ): Promise<T> {
    if (this.#running < this.#atOnce * (nested ? 2 : 1)) this.#running++;
    else if (nested)
      throw this.#refusal(
        `Twice \`maxConcurrentSnippets\` (${this.#atOnce}) are running, and one of them waits for it.`,
      );
    else await this.#wait(host, cancellation);
    try {
      return await task();
    } finally {
      this.#running--;
      this.#startNext();
    }
  }

  #wait(host: object, cancellation: Cancellation): Promise<void> {
    const list = this.#waiting.get(host) ?? new Set();
    if (list.size >= this.#maxWaiting) {
      throw this.#refusal(
        `\`maxConcurrentSnippets\` (${this.#atOnce}) are running, and \`maxWaitingSnippets\` (${this.#maxWaiting}) are waiting.`,
      );
    }
    return new Promise((resolve, reject) => {
      const leave = (): void => void (list.delete(start) && list.size === 0 && this.#waiting.delete(host));
      const start = (): void => {
        leave();
        unlisten();
        resolve();
      };
      this.#waiting.set(host, list.add(start));
      const unlisten = cancellation.listen((reason) => {
        leave();
        reject(reason);
      });
    });
  }

  #startNext(): void {
    const [first] = this.#waiting;
    if (!first || this.#running >= this.#atOnce) return;
    const [host, list] = first;
    this.#waiting.delete(host);
    this.#waiting.set(host, list);
    this.#running++;
    const [start] = list;
    start?.();
  }

  #refusal(why: string): AlcoveError {
    return new AlcoveError('LIMIT_EXCEEDED', `The snippet was not run. ${why} Try again later.`, {
      plugin: SNIPPET_NAME,
    });
  }
}
