import { nextTask } from '@alcove/rpc';

/** Lets a few pieces of work begin in each turn of the event loop, so that a burst of them does not hold up all else. */
export class Pacer {
  readonly #perTurn: number;
  readonly #waiting: (() => void)[] = [];
  #begun = 0;

  constructor(perTurn: number) {
    this.#perTurn = perTurn;
  }

  /** Returns a promise only if the work has to wait. */
  turn(): Promise<void> | undefined {
    if (this.#begun >= this.#perTurn) return new Promise((resolve) => this.#waiting.push(resolve));
    if (this.#begun++ === 0) this.#run();
    return undefined;
  }

  async #run(): Promise<void> {
    while (this.#begun > 0) {
      await nextTask();
      const next = this.#waiting.splice(0, this.#perTurn);
      this.#begun = next.length;
      for (const begin of next) begin();
    }
  }
}
