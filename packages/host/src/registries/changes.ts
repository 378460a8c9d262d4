import { Feed } from '../diagnostics/feed.ts';

/**
 * Tells subscribers that a registry has changed. Changes made together, such as a reload's swap, are
 * told once, so that nobody sees the state in between.
 */
export class Changes {
  readonly #feed: Feed<void>;
  #due = false;

  constructor(onError: (error: unknown) => void) {
    this.#feed = new Feed(onError);
  }

  /** Calls `listener` with the current value at once, and again after each change, as a Svelte store does. */
  watch<T>(read: () => T, listener: (value: T) => void): () => void {
    listener(read());
    return this.#feed.subscribe(() => listener(read()));
  }

  note(): void {
    if (this.#due || !this.#feed.active) return;
    this.#due = true;
    queueMicrotask(() => {
      this.#due = false;
      this.#feed.publish();
    });
  }
}
