/** A stream of values that the application can subscribe to. */
export interface Subscribable<T> {
  /** Returns a function that ends the subscription. */
  subscribe(listener: (value: T) => void): () => void;
}

export class Feed<T> implements Subscribable<T> {
  readonly #listeners = new Set<{ listener: (value: T) => void }>();
  readonly #onError: (error: unknown) => void;

  /** A listener that throws must not break what it was only watching, so its error goes to `onError`. */
  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  get active(): boolean {
    return this.#listeners.size > 0;
  }

  subscribe = (listener: (value: T) => void): (() => void) => {
    const subscription = { listener };
    this.#listeners.add(subscription);
    return () => void this.#listeners.delete(subscription);
  };

  publish(value: T): void {
    for (const { listener } of [...this.#listeners]) {
      try {
        listener(value);
      } catch (error) {
        this.#onError(error);
      }
    }
  }
}
