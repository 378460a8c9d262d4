/** It does not throw in a plugin that has frozen its globals. */
function setGlobals(values: object): void {
  for (const [name, value] of Object.entries(values)) Reflect.set(globalThis, name, value);
}

/** Keeps track of the timers that some code sets, and of those that they set in turn. */
export class WatchedTimers {
  readonly #waiting = new Set<unknown>();
  readonly #onLastFired: () => void;

  constructor(onLastFired: () => void) {
    this.#onLastFired = onLastFired;
  }

  get anyWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  run(task: () => unknown): unknown {
    const original = { setTimeout, clearTimeout };
    const { setTimeout: set, clearTimeout: clear } = original;
    const watched = {
      setTimeout: (callback: (...args: unknown[]) => void, ms?: number, ...args: unknown[]): unknown => {
        const id = set(() => this.#fire(id, () => callback(...args)), ms);
        this.#waiting.add(id);
        return id;
      },
      clearTimeout: (id: number): void => {
        this.#waiting.delete(id);
        clear(id);
      },
    };
    setGlobals(watched);
    try {
      return task();
    } finally {
      setGlobals(original);
    }
  }

  forget(): void {
    this.#waiting.clear();
  }

  #fire(id: unknown, callback: () => void): void {
    if (!this.#waiting.delete(id)) return callback();
    try {
      this.run(callback);
    } finally {
      if (!this.anyWaiting) this.#onLastFired();
    }
  }
}
