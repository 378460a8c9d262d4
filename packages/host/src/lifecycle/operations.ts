import type { Cause } from '../calls/cause.ts';
import type { Waits } from '../calls/waits.ts';
import { Limiter } from '../limiter.ts';
import type { Operation } from '../plugins/controller.ts';

/** Runs one host's operations one at a time, in the order of asking. As a `Cause` it stands for the running one. */
export class OperationQueue implements Operation {
  readonly paused = new Set<Cause>();
  /** For the running operation and each queued one, what has asked for it. */
  readonly #askers = new Set<{ cause: Cause | undefined }>();
  readonly #lock = new Limiter(1);
  readonly #waits: Waits;

  constructor(waits: Waits) {
    this.#waits = waits;
  }

  *waiters(): Iterable<Cause | undefined> {
    yield* this.paused;
    for (const { cause } of this.#askers) yield cause;
  }

  async run<T>(cause: Cause | undefined, operation: () => Promise<T>): Promise<T> {
    const asker = { cause };
    this.#askers.add(asker);
    this.#waits.changed();
    try {
      return await this.#lock.run(operation);
    } finally {
      this.#askers.delete(asker);
    }
  }
}
